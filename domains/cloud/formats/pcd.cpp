#include <fmt/format.h>
#include <fmt/ranges.h>
#include <lzf.h>
#include <algorithm>
#include <map>

#include <selvage/error.hpp>

#include "colours.hpp"
#include "ply_header.hpp"
#include "point_records.hpp"
#include "precision.hpp"

namespace selvage::detail {
namespace {

/// In the order of NumberType.
constexpr std::array<std::string_view, 10> pcd_types{"I1", "U1", "I2", "U2", "I4", "U4", "I8", "U8", "F4", "F8"};
constexpr std::int64_t most_pcd_numbers = 4096;
/// Three bytes of LZF stand for at most 264.
constexpr std::size_t best_lzf_ratio = 88;

struct PcdField {
  NumberType type;
  std::size_t count, offset;
  bool padding;
};

class PcdSource : public CloudSource {
 public:
  /// Reads the header.
  PcdSource(const std::filesystem::path& file, std::string bytes)
      : file_(file),
        encoding_(detect_encoding(std::string_view(bytes).substr(0, 32))),
        bytes_(decode_text(file, std::move(bytes), encoding_)) {
    TextScanner text = scanner();
    std::map<std::string, std::vector<std::string_view>> entries;
    while (!entries.contains("data")) {
      const std::string_view key = text.word_across_lines();
      if (key.empty() || parse_number(key)) text.refuse_word(key, "a PCD header that ends with 'DATA'");
      auto& words = entries[is_keyword(key, "columns") ? "fields" : lower_case(key)] = {};
      for (auto word = text.word(); !word.empty(); word = text.word()) words.push_back(word);
      if (words.empty()) text.refuse(key, fmt::format("{} has no value", excerpt(key)));
      text.rest_of_line();
    }
    data_ = text.position();
    const std::string_view mode = entries["data"][0];
    ascii_ = is_keyword(mode, "ascii");
    compressed_ = is_keyword(mode, "binary_compressed");
    if (!ascii_ && encoding_ != Encoding::narrow) text.refuse_word(mode, "'ascii', since the file is in UTF-16");
    if (!ascii_ && !compressed_ && !is_keyword(mode, "binary"))
      text.refuse_word(mode, "'ascii', 'binary' or 'binary_compressed'");
    const auto &names = entries["fields"], &sizes = entries["size"], &types = entries["type"],
               &counts = entries["count"];
    if (names.empty() || sizes.size() != names.size() || types.size() != names.size() ||
        (!counts.empty() && counts.size() != names.size())) {
      text.refuse(names.empty() ? mode : names[0], "FIELDS, SIZE, TYPE and COUNT must be lists of one length");
    }
    for (const auto* list : {&names, &sizes, &types, &counts}) {
      if (!list->empty()) list_ends_.emplace(text.offset(list->back()) + list->back().size(), list_ends_.size());
    }
    std::int64_t numbers = 0;
    for (std::size_t f = 0; f < names.size(); ++f) {
      const auto type = std::find(pcd_types.begin(), pcd_types.end(), fmt::format("{}{}", types[f], sizes[f]));
      if (type == pcd_types.end())
        text.refuse(types[f], fmt::format("field {} has an unknown type or size", excerpt(names[f])));
      const std::int64_t count = counts.empty() ? 1 : text.integer(counts[f], "a count");
      if (count < 0 || count > most_pcd_numbers - numbers)
        text.refuse(names[f], fmt::format("a point must have from 0 to {} numbers", most_pcd_numbers));
      numbers += count;
      add_field(std::string(names[f]), static_cast<NumberType>(type - pcd_types.begin()), count);
    }
    for (const std::string_view axis : axis_names) {
      if (records.find(axis) == nullptr) text.refuse(names[0], fmt::format("there is no field '{}'", axis));
    }
    const auto entry = [&](const char* key, double otherwise) {
      return entries[key].empty() ? otherwise : static_cast<double>(text.integer(entries[key][0], "a count"));
    };
    const double grid = entry("width", entry("points", 0)) * entry("height", 1), count = entry("points", grid);
    if (count != grid) text.refuse(mode, "POINTS is not WIDTH times HEIGHT");
    if (count < 1 || count >= 0x1p31) text.refuse(mode, fmt::format("the header counts {} points", count));
    rows = records.rows = static_cast<Index>(count);
    for (const char* key : {"width", "height", "points"}) {
      if (entries[key].empty()) continue;
      const std::string_view word = entries[key][0];
      counts_.push_back({text.offset(word), text.offset(word) + word.size(), key});
    }
    if (entry("height", 1) > 1 && entry("width", 0) > 1) facts_.columns = Index(entry("width", 0));
    Eigen::RowVector3d viewpoint = Eigen::RowVector3d::Zero();
    for (std::size_t k = 0; k < std::min<std::size_t>(3, entries["viewpoint"].size()); ++k)
      viewpoint[Index(k)] = parse_number(entries["viewpoint"][k]).value_or(NAN);
    if (viewpoint.allFinite() && !viewpoint.isZero(0)) facts_.viewpoint = viewpoint;
    if (entry("height", 1) > 1) extras.emplace_back("width and height");
    if (fmt::to_string(fmt::join(entries["viewpoint"], " ")) != "0 0 0 1 0 0 0" && !entries["viewpoint"].empty())
      extras.emplace_back("viewpoint");
    extension = ".pcd";
    name = ascii_ ? "PCD (ASCII)" : compressed_ ? "PCD (binary, compressed)" : "PCD (binary)";
  }

  void read_data() {
    const std::size_t size = rows * records.size, room = bytes_.size() - data_;
    if (size > room * (ascii_ ? 8 : compressed_ ? best_lzf_ratio : 1)) {
      refuse_byte(file_, bytes_.size(),
                  fmt::format("the file is cut off or miscounted: it cannot hold {} points", rows));
    }
    if (compressed_) return decompress(size, room);
    if (!ascii_) {
      records.bytes = bytes_.substr(data_, size);
      bytes_.erase(data_, size).shrink_to_fit();
      return;
    }
    TextScanner text = scanner();
    text.seek(data_);
    for (Index row = 0; row < rows; ++row) {
      text.seek(text.offset(text.word_across_lines()));
      for (const NumberType type : words_)
        append_number(records.bytes, text.number(text.word()), type, std::endian::little);
      if (const auto more = text.word(); !more.empty()) text.refuse_word(more, "the end of the point's line");
    }
    if (const auto more = text.word_across_lines(); !more.empty())
      text.refuse(more, "there is more data than the header counts");
  }

  Phrases update(TemporaryFile& out, const Cloud& cloud, std::string_view /*as*/) const override {
    append_to(out, cloud);
    return {};
  }

  void append_to(TemporaryFile& out, const Cloud& cloud) const {
    const std::vector<PointColumn> columns = columns_of(cloud);
    PointRecords fresh = records;
    const std::vector<RecordField> added = fresh.extend(columns);
    fresh.store(columns);
    if ((ascii_ || compressed_) && fresh.bytes == records.bytes) return out.append(encode_text(bytes_, encoding_));
    out.append(encode_text(header_with(added), encoding_));
    if (ascii_)
      return out.append(encode_text(as_text(fresh, added, Precision(diagonal_for_digits(cloud), rows)), encoding_));
    if (compressed_) return out.append(compress(fresh, added));
    out.append(fresh.bytes);
    out.append(std::string_view(bytes_).substr(data_));
  }

  ScanFacts facts() const override { return facts_; }

  Cloud cloud() const override { return records.cloud(); }

  std::shared_ptr<const CloudSource> with_rows(RowOrigins origins, Phrases& lost) const override {
    // With another number of points, an organised cloud becomes a single row.
    std::vector<ByteSplice> counts = std::ssize(origins) == rows ? std::vector<ByteSplice>() : counts_;
    for (ByteSplice& count : counts) count.text = std::to_string(count.text == "height" ? 1 : origins.size());
    std::string bytes = spliced(std::string_view(bytes_).substr(0, data_), std::move(counts));
    if (ascii_) {
      append_lines(bytes, origins);
      if (bytes_.find('#', data_) != std::string::npos) add_phrase(lost, "comments among the points");
    } else {
      const PointRecords chosen = records.select(origins);
      bytes += compressed_ ? compress(chosen, {}) : chosen.bytes + bytes_.substr(data_);
    }
    const auto result = std::make_shared<PcdSource>(file_, encode_text(std::move(bytes), encoding_));
    result->read_data();
    return result;
  }

  PointRecords records;

 private:
  TextScanner scanner() const { return {file_, bytes_, {.comments = true}}; }

  void append_lines(std::string& bytes, RowOrigins origins) const {
    TextScanner text = scanner();
    text.seek(data_);
    std::vector<std::string_view> lines(rows);
    for (std::string_view& line : lines) {
      const std::size_t start = text.offset(text.word_across_lines());
      for (std::size_t word = 1; word < words_.size(); ++word) text.word();
      line = std::string_view(bytes_).substr(start, text.position() - start);
    }
    const std::string blank = fmt::to_string(fmt::join(std::vector<int>(words_.size()), " "));
    const std::string_view line_end = line_end_of(bytes_);
    for (const Index row : origins) bytes.append(row == new_row ? blank : lines[row]).append(line_end);
  }

  void add_field(std::string label, NumberType type, std::size_t count) {
    const bool packed = (label == "rgb" || label == "rgba") && size_of(type) == 4 && count == 1;
    // Text may have more digits than float32 holds, and they are to be kept.
    if (ascii_ && !packed && type == NumberType::float32) type = NumberType::float64;
    if (label == "normal_x" || label == "normal_y" || label == "normal_z") label = normal_names[label[7] - 'x'];
    fields_.push_back({type, count, records.size, label == "_"});
    for (std::size_t c = 0; packed && c < label.size(); ++c) {
      records.declare({std::string(colour_names[c]), records.size + (c < 3 ? 2 - c : 3), NumberType::uint8});
    }
    for (std::size_t k = 0; k < count; ++k, records.size += size_of(type)) {
      words_.push_back(type);
      if (!packed && label != "_")
        records.declare({count == 1 ? label : fmt::format("{}_{}", label, k), records.size, type});
    }
  }

  /// binary_compressed stores all the values of one field, and then those of the next. Calls `copy(offset in the
  /// records, offset in that data, size)` for each value.
  template <class Copy>
  void transpose(const std::vector<PcdField>& fields, const PointRecords& table, Copy copy) const {
    std::size_t at = 0;
    for (const PcdField& field : fields) {
      const std::size_t size = field.count * size_of(field.type);
      if (field.padding && !padded_) continue;
      for (Index row = 0; row < table.rows; ++row, at += size) copy(row * table.size + field.offset, at, size);
    }
  }

  void decompress(std::size_t size, std::size_t room) {
    const auto word = [&](std::size_t at) {
      return static_cast<unsigned>(load_number(&bytes_[at], NumberType::uint32, std::endian::little));
    };
    if (room <= 8 || word(data_) > room - 8) refuse_byte(file_, bytes_.size(), "the compressed data is cut off");
    std::size_t bare = 0;
    for (const PcdField& field : fields_) bare += field.padding ? 0 : rows * field.count * size_of(field.type);
    padded_ = word(data_ + 4) == size;
    if (!padded_ && word(data_ + 4) != bare) refuse_byte(file_, data_ + 4, "the data's size does not match the header");
    std::string data(word(data_ + 4), '\0');
    if (lzf_decompress(&bytes_[data_ + 8], word(data_), data.data(), word(data_ + 4)) != data.size()) {
      refuse_byte(file_, data_ + 8, "the compressed data is damaged");
    }
    records.bytes.resize(size);
    transpose(fields_, records,
              [&](std::size_t to, std::size_t from, std::size_t n) { data.copy(&records.bytes[to], n, from); });
  }

  std::string compress(const PointRecords& fresh, const std::vector<RecordField>& added) const {
    if (fresh.bytes.size() > 4'000'000'000) throw InputError("compressed PCD holds at most 4 GB");
    std::vector<PcdField> fields = fields_;
    fields.reserve(fields.size() + added.size());
    for (const RecordField& field : added) fields.push_back({field.type, 1, field.offset, false});
    std::string data, sizes;
    transpose(fields, fresh, [&](std::size_t from, std::size_t, std::size_t n) { data.append(fresh.bytes, from, n); });
    std::string packed(data.size() + data.size() / 16 + 64, '\0');
    packed.resize(lzf_compress(data.data(), data.size(), packed.data(), packed.size()));
    for (const std::size_t size : {packed.size(), data.size()})
      append_number(sizes, static_cast<double>(size), NumberType::uint32, std::endian::little);
    return sizes + packed;
  }

  std::string header_with(const std::vector<RecordField>& added) const {
    std::string text;
    std::size_t done = 0;
    for (const auto& [end, list] : list_ends_) {
      text.append(bytes_, done, end - done);
      done = end;
      for (const RecordField& field : added) {
        const std::string label = is_normal_name(field.name) ? "normal_" + field.name.substr(1)
                                                             : ply_property_name({.name = field.name, .values = {}});
        (text += ' ') += std::array<std::string, 4>{label, std::to_string(size_of(field.type)), "F", "1"}[list];
      }
    }
    return text.append(bytes_, done, data_ - done);
  }

  std::string as_text(const PointRecords& fresh, const std::vector<RecordField>& added,
                      const Precision& precision) const {
    std::map<std::size_t, NumberFormat> number_formats;
    for (const std::string_view axis : axis_names) number_formats[fresh.find(axis)->offset] = precision.number_format();
    for (const RecordField& field : fresh.fields) {
      if (is_normal_name(field.name)) number_formats[field.offset] = unit_format;
    }
    std::string result;
    TextScanner text = scanner();
    text.seek(data_);
    std::size_t done = data_;
    for (Index row = 0; row < rows; ++row) {
      const auto put = [&](std::size_t at, NumberType type) {
        const NumberFormat number_format =
            number_formats.contains(at) ? number_formats[at] : NumberFormat{.type = type};
        number_format.append(result, load_number(&fresh.bytes[row * fresh.size + at], type, std::endian::little));
      };
      std::size_t at = 0;
      for (const NumberType type : words_) {
        const std::string_view word = text.word_across_lines();
        const std::size_t size = size_of(type);
        const bool same =
            fresh.bytes.compare(row * fresh.size + at, size, records.bytes, row * records.size + at, size) == 0;
        result.append(bytes_, done, text.offset(word) + (same ? word.size() : 0) - done);
        done = text.offset(word) + word.size();
        if (!same) put(at, type);
        at += size;
      }
      for (const RecordField& field : added) {
        result += ' ';
        put(field.offset, field.type);
      }
    }
    return result.append(bytes_, done);
  }

  ScanFacts facts_;
  std::filesystem::path file_;
  Encoding encoding_;
  std::string bytes_;  ///< The file, less its records if they are plain binary.
  std::size_t data_ = 0;
  bool ascii_ = false, compressed_ = false, padded_ = true;
  std::vector<PcdField> fields_;
  std::vector<NumberType> words_;                 ///< The type of each number of a point.
  std::map<std::size_t, std::size_t> list_ends_;  ///< Where FIELDS (0), SIZE, TYPE and COUNT (3) end.
  std::vector<ByteSplice> counts_;                ///< The values of WIDTH, HEIGHT and POINTS, each with its key.
};

Cloud read_pcd(const std::filesystem::path& file) {
  const auto source = std::make_shared<PcdSource>(file, read_file(file));
  source->read_data();
  return with_source(source->cloud(), source);
}

void write_pcd(const std::filesystem::path& file, const Cloud& original) {
  const Cloud cloud = with_colour_scale(original, 255, 4);
  const int channels = VertexColours(cloud.attributes).channels();
  const Index rows = cloud.points.rows();
  // Open3D reads binary doubles as zeros, and doubles in text as they are.
  const bool binary = Precision(diagonal_for_digits(cloud), rows).fits(NumberType::float32, cloud.points);
  const auto colour = [&](const char* text) { return channels > 0 ? text : ""; };
  std::string bytes = fmt::format(
      "# .PCD v0.7 - Point Cloud Data file format\nVERSION 0.7\nFIELDS x y z{0}\nSIZE {1} {1} {1}{2}\n"
      "TYPE F F F{3}\nCOUNT 1 1 1{4}\nWIDTH {5}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {5}\nDATA {6}\n",
      colour(channels == 4 ? " rgba" : " rgb"), binary ? 4 : 8, colour(" 4"),
      colour(channels == 4 || !binary ? " U" : " F"), colour(" 1"), rows, binary ? "binary" : "ascii");
  const std::string zeros = binary ? std::string(channels > 0 ? 16 : 12, '\0') : fmt::format("0 0 0{}\n", colour(" 0"));
  for (Index row = 0; row < rows; ++row) bytes += zeros;
  PcdSource blank("new.pcd", std::move(bytes));
  blank.read_data();
  blank.write(file, cloud);
}

Phrases lost_in_pcd(const std::filesystem::path& /*file*/, const Cloud& cloud) {
  Phrases lost;
  add_lost_colour_depth(lost, cloud);
  return lost;
}

}  // namespace

Format pcd_format() {
  return {.name = "PCD",
          .domain = "cloud",
          .extensions = {".pcd"},
          .read = read_pcd,
          .write = write_pcd,
          .lost = lost_in_pcd};
}

}  // namespace selvage::detail
