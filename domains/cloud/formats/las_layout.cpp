#include "las_layout.hpp"

#include <fmt/format.h>

#include <selvage/detail/collectives.hpp>

#include "laz.hpp"

namespace selvage::detail::las {
namespace {

using enum NumberType;

VariableRecord record_at(std::string_view bytes, std::size_t at, std::size_t header, std::size_t length) {
  const std::string_view user = bytes.substr(at + 2, 16);
  return {at, header + length, user.substr(0, user.find('\0')), get_size(bytes, at + 18, uint16),
          bytes.substr(at + header, length)};
}

/// The header's offset of waveforms or of extended records; zero if it has none.
std::size_t tail_offset(std::string_view head, std::size_t at) {
  const bool declared = head[minor] >= (at == evlrs ? 4 : 3) && get_size(head, header_size, uint16) >= at + 8;
  return declared ? get_size(head, at, uint64) : 0;
}

/// COPC's octree, or that of LAStools. Either would go stale.
bool is_index(const VariableRecord& record) {
  return record.user == "copc" || (record.user == "LAStools" && record.id == 30);
}

bool is_laszip(const VariableRecord& record) { return record.user == "laszip encoded" && record.id == 22204; }

/// Removes the records that describe the compression or index the points.
void remove_storage_records(const std::filesystem::path& file, Parts& parts) {
  std::string& head = parts.head;
  const std::size_t start = head.size() + parts.points.size() + parts.left_out;
  // From the back, so that the places and the views of the others hold.
  std::vector<VariableRecord> extended = extended_records_of(head, parts.tail, start), plain = records_of(file, head);
  std::ranges::reverse(extended);
  std::ranges::reverse(plain);
  for (const VariableRecord& record : extended) {
    if (!is_index(record)) continue;
    parts.had_index = true;
    parts.tail.erase(record.at, record.size);
    shift_tail(head, -std::ptrdiff_t(record.size), start + record.at);
    put(head, evlr_count, uint32, get(head, evlr_count, uint32) - 1);
    if (get(head, evlr_count, uint32) == 0) put(head, evlrs, uint64, 0);
  }
  for (const VariableRecord& record : plain) {
    if (!is_index(record) && !is_laszip(record)) continue;
    parts.had_index |= is_index(record);
    head.erase(record.at, record.size);
    shift_tail(head, -std::ptrdiff_t(record.size));
    put(head, vlrs, uint32, get(head, vlrs, uint32) - 1);
    put(head, data, uint32, head.size());
  }
}

std::string read_head(const InputFile& input) {
  const std::filesystem::path& file = input.name();
  const std::string start = input.start(longest_header);
  if (!start.starts_with("LASF")) refuse_byte(file, 0, "a LAS file begins with 'LASF'");
  const std::size_t least = start.size() > minor && start[minor] >= 4 ? longest_header : waveforms;
  if (start.size() < least) refuse_byte(file, start.size(), "the file is cut off within its header");
  if (start[24] != 1 || get(start, minor, uint8) > 4) refuse_byte(file, 24, "the version is not one of 1.0 to 1.4");
  const std::size_t points = get_size(start, data, uint32), header = get_size(start, header_size, uint16);
  if (header < least || points < header || points > input.size())
    refuse_byte(file, data, "the points do not begin between the header and the file's end");
  return input.start(points);
}

/// Returns where the tail begins in the file.
std::size_t read_compressed_points(const InputFile& input, Parts& parts, const LazPoints& kind) {
  const std::vector<VariableRecord> records = records_of(input.name(), parts.head);
  const auto laszip = std::ranges::find_if(records, is_laszip);
  if (laszip == records.end()) refuse(input.name(), "the points are compressed, but no record says how");
  const std::size_t start = parts.head.size();
  std::size_t end = input.size();
  for (const std::size_t at : {waveforms, evlrs}) {
    const std::size_t offset = tail_offset(parts.head, at);
    if (offset <= start) continue;
    if (at == evlrs ? get(parts.head, evlr_count, uint32) > 0 : (parts.head[encoding] & waveforms_flag) != 0)
      end = std::min(end, offset);
  }
  std::string packed(end - start, '\0');
  input.read(start, packed);
  parts.points = decompress_laz(input.name(), kind, laszip->content, packed, start);
  parts.had_index = has_appended_index(laszip->content);
  shift_tail(parts.head, std::ssize(parts.points) - std::ssize(packed), start);
  return end;
}

}  // namespace

std::vector<VariableRecord> records_of(const std::filesystem::path& file, std::string_view head) {
  std::vector<VariableRecord> records;
  std::size_t at = get_size(head, header_size, uint16);
  for (std::size_t left = get_size(head, vlrs, uint32); left > 0; --left) {
    const std::size_t length = at + vlr_size <= head.size() ? get_size(head, at + 20, uint16) : 0;
    if (at + vlr_size + length > head.size()) refuse_byte(file, at, "a variable-length record runs into the points");
    at += records.emplace_back(record_at(head, at, vlr_size, length)).size;
  }
  return records;
}

std::vector<VariableRecord> extended_records_of(std::string_view head, std::string_view tail, std::size_t start) {
  std::vector<VariableRecord> records;
  if (tail_offset(head, evlrs) < start) return records;
  std::size_t at = tail_offset(head, evlrs) - start;
  for (std::size_t left = get_size(head, evlr_count, uint32); left > 0 && at + evlr_size <= tail.size(); --left) {
    const std::size_t length = get_size(tail, at + 20, uint64);
    if (length > tail.size() - at - evlr_size) break;
    at += records.emplace_back(record_at(tail, at, evlr_size, length)).size;
  }
  return records;
}

void shift_tail(std::string& head, std::ptrdiff_t shift, std::size_t after) {
  for (const std::size_t at : {waveforms, evlrs}) {
    if (tail_offset(head, at) > after) put(head, at, uint64, get(head, at, uint64) + double(shift));
  }
}

Parts read_parts(const std::filesystem::path& file, int share, int shares) {
  const InputFile input(file);
  Parts parts{.head = read_head(input), .points = {}, .tail = {}};
  std::string& head = parts.head;
  // Early versions of LASzip set the next lower bit too.
  LazPoints kind{get_size(head, format, uint8) % (compressed_bit / 2), get_size(head, record_size, uint16)};
  parts.was_compressed = kind.format != get_size(head, format, uint8);
  if (kind.format > 10) refuse_byte(file, format, fmt::format("point format {} is not one of 0 to 10", kind.format));
  if (kind.size < sizes[kind.format])
    refuse_byte(file, record_size, "the records are too short for their point format");
  put(head, format, uint8, kind.format);
  if (head[minor] >= 4) kind.count = get_size(head, long_count, uint64);
  if (kind.count == 0) kind.count = get_size(head, count, uint32);
  if (kind.count == 0) refuse(file, "the file has no points");
  if (shares > 1 && (parts.was_compressed || kind.count < std::size_t(shares)))
    refuse(file, "the file cannot be read in shares");

  std::size_t end = 0;
  if (parts.was_compressed) {
    end = read_compressed_points(input, parts, kind);
  } else {
    if (const std::size_t room = (input.size() - head.size()) / kind.size; kind.count > room) {
      refuse_byte(file, input.size(),
                  fmt::format("the file is cut off or miscounted: it holds {} of {} points", room, kind.count));
    }
    const BlockRange own(Index(kind.count), share, shares);
    parts.points.resize(own.size() * kind.size);
    input.read(head.size() + own.begin * kind.size, parts.points);
    parts.left_out = kind.count * kind.size - parts.points.size();
    end = head.size() + kind.count * kind.size;
  }
  parts.tail.resize(input.size() - end);
  input.read(end, parts.tail);
  remove_storage_records(file, parts);
  return parts;
}

void compress(const std::filesystem::path& file, std::string& head, std::string& points) {
  const std::size_t size = get_size(head, record_size, uint16);
  const LazPoints kind{get_size(head, format, uint8), size, points.size() / size};
  const std::vector<VariableRecord> records = records_of(file, head);
  const std::string record = laz_record(kind);
  head.insert(records.empty() ? get_size(head, header_size, uint16) : records.back().at + records.back().size, record);
  put(head, vlrs, uint32, records.size() + 1);
  put(head, data, uint32, head.size());
  put(head, format, uint8, kind.format | compressed_bit);
  std::string packed = compress_laz(kind, points, head.size());
  shift_tail(head, std::ssize(record) + std::ssize(packed) - std::ssize(points));
  points = std::move(packed);
}

}  // namespace selvage::detail::las
