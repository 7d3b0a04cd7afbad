#include "ply_vertex_records.hpp"

#include <selvage/detail/collectives.hpp>

#include "ply_header.hpp"

namespace selvage::detail {
namespace {

/// Where a PLY has its vertices. They must come first.
struct PlyVertexRecords {
  /// `start` has at least the header.
  PlyVertexRecords(const std::filesystem::path& file, std::string_view start, std::size_t file_size) {
    TextScanner text(file, start);
    const PlyHeader header = parse_ply_header(text, file_size);
    const auto is_list = [](const PlyProperty& property) { return property.length_type.has_value(); };
    const auto may_follow = [](const PlyElement& each) {
      return each.count == 0 || (each.name == "camera" && each.count == 1);
    };
    const std::vector<PlyElement>& elements = header.elements;
    if (!header.binary || elements.empty() || !is_keyword(elements[0].name, "vertex") ||
        std::ranges::any_of(elements[0].properties, is_list) ||
        !std::all_of(elements.begin() + 1, elements.end(), may_follow))
      refuse(file, "the file cannot be read in shares");
    text.seek(text.offset(elements[0].name) + elements[0].name.size());
    count_word = text.word();
    before_count = start.substr(0, text.offset(count_word));
    after_count = start.substr(0, header.data_offset).substr(before_count.size() + count_word.size());
    first = header.data_offset;
    count = elements[0].count;
    for (const PlyProperty& property : elements[0].properties) size += size_of(property.type);
  }

  std::string header_with(std::string_view word) const {
    return std::string(before_count).append(word).append(after_count);
  }
  std::size_t offset(Index record) const { return first + record * size; }

  /// The parts of the header.
  std::string_view before_count, count_word, after_count;
  std::size_t first = 0, size = 0;
  Index count = 0;
};

}  // namespace

PlyVertexShare::PlyVertexShare(const std::filesystem::path& file, int share, int shares) {
  const InputFile input(file);
  const std::string start = input.start(std::size_t{1} << 20);
  const PlyVertexRecords records(file, start, input.size());
  const BlockRange own(records.count, share, shares);
  whole_count = records.count_word;
  bytes = records.header_with(std::to_string(own.size()));
  const std::size_t head = bytes.size(), length = own.size() * records.size, end = records.offset(records.count);
  bytes.resize(head + length + input.size() - end);
  input.read(records.offset(own.begin), std::span(bytes).subspan(head, length));
  input.read(end, std::span(bytes).subspan(head + length));
}

FileShare split_ply_share(const std::filesystem::path& file, std::string bytes, std::string_view whole_count) {
  const PlyVertexRecords records(file, bytes, bytes.size());
  FileShare share{records.header_with(whole_count), {}, bytes.substr(records.offset(records.count))};
  bytes.resize(records.offset(records.count));
  share.records = std::move(bytes.erase(0, records.first));
  return share;
}

}  // namespace selvage::detail
