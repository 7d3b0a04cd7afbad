#include <fmt/format.h>
#include <algorithm>

#include <selvage/error.hpp>

#include "colours.hpp"
#include "column_names.hpp"
#include "point_records.hpp"

namespace selvage::detail {
namespace {

using enum NumberType;

/// Byte offsets in the public header block of the ASPRS LAS specification.
namespace las {
constexpr std::size_t minor = 25, header_size = 94, data = 96, vlrs = 100, format = 104, record_size = 105, count = 107,
                      returns = 111, scale = 131, origin = 155, bounds = 179, waveforms = 227, evlrs = 235,
                      long_count = 247, long_returns = 255;
constexpr std::size_t return_bits = 14;  ///< In a point record.
constexpr std::size_t vlr_size = 54, descriptor_size = 192;
/// For each point format: its size, and where its colour lies.
constexpr std::array<std::size_t, 11> sizes{20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67},
    colours{0, 0, 20, 28, 0, 28, 0, 30, 30, 0, 30};
constexpr std::array extra_types{uint8, int8, uint16, int16, uint32, int32, uint64, int64, float32, float64};
}  // namespace las

double get_las(const std::string& bytes, std::size_t at, NumberType type) {
  return load_number(&bytes[at], type, std::endian::little);
}
std::size_t get_las_size(const std::string& bytes, std::size_t at, NumberType type) {
  return static_cast<std::size_t>(std::min(get_las(bytes, at, type), 0x1p62));
}
template <class Number>
void put_las(std::string& bytes, std::size_t at, NumberType type, Number value) {
  std::string number;
  append_number(number, static_cast<double>(value), type, std::endian::little);
  bytes.replace(at, number.size(), number);
}

void declare_las_fields(PointRecords& records, const std::string& head, std::size_t format) {
  for (std::size_t k = 0; k < 3; ++k) {
    records.declare({std::string(axis_names[k]), 4 * k, int32, get_las(head, las::scale + 8 * k, float64),
                     get_las(head, las::origin + 8 * k, float64)});
  }
  const bool old = format < 6;
  records.declare({"intensity", 12, uint16});
  records.declare({"return_number", las::return_bits, uint8, 1, 0, 0, old ? 3 : 4});
  records.declare({"number_of_returns", las::return_bits, uint8, 1, 0, old ? 3 : 4, old ? 3 : 4});
  records.declare({"classification", old ? 15U : 16U, uint8, 1, 0, 0, old && head[las::minor] > 0 ? 5 : 0});
  records.declare({"scan_angle", old ? 16U : 18U, old ? int8 : int16, old ? 1 : 0.006});
  records.declare({"user_data", 17, uint8});
  records.declare({"point_source_id", old ? 18U : 20U, uint16});
  if (format != 0 && format != 2) records.declare({"gps_time", old ? 20U : 22U, float64});
  for (std::size_t c = 0; c < 3 && las::colours[format] != 0; ++c)
    records.declare({std::string(colour_names[c]), las::colours[format] + 2 * c, uint16});
  if (format == 8 || format == 10) records.declare({"nir", 36, uint16});
}

class LasSource : public CloudSource {
 public:
  /// Takes the header and the variable-length records, and checks them.
  void read_head(const std::filesystem::path& file, std::string bytes) {
    head = std::move(bytes);
    const std::size_t format = get_las_size(head, las::format, uint8);
    if (format >= 64)
      refuse(file, "the points are compressed (LAZ); unpack them first, as with laszip -i IN.laz -o OUT.las");
    if (format > 10) refuse_byte(file, las::format, fmt::format("point format {} is not one of 0 to 10", format));
    records.size = get_las_size(head, las::record_size, uint16);
    described_ = las::sizes[format];
    if (records.size < described_)
      refuse_byte(file, las::record_size, "the records are too short for their point format");
    declare_las_fields(records, head, format);
    vlr_end_ = get_las_size(head, las::header_size, uint16);
    for (std::size_t left = get_las_size(head, las::vlrs, uint32); left > 0; --left) {
      const std::size_t at = vlr_end_;
      vlr_end_ += las::vlr_size;
      if (vlr_end_ <= head.size()) vlr_end_ += get_las_size(head, at + 20, uint16);
      if (vlr_end_ > head.size()) refuse_byte(file, at, "a variable-length record runs into the points");
      if (head.compare(at + 2, 9, "LASF_Spec") == 0 && get_las(head, at + 18, uint16) == 4 && extra_vlr_ == 0) {
        read_extra_bytes(file, at);
      } else {
        add_phrase(extras, "variable-length records (such as the coordinate system)");
      }
    }
    for (const RecordField& field : records.fields) {
      if (!std::isnormal(field.scale) || !std::isfinite(field.origin)) {
        refuse(file, fmt::format("the scale or offset of {} is zero or not finite", excerpt(field.name)));
      }
    }
    extension = ".las";
    name = fmt::format("LAS 1.{} (point format {})", static_cast<int>(head[las::minor]), format);
  }

  void update(TemporaryFile& out, const Cloud& cloud) const override {
    if (!cloud.points.allFinite()) throw InputError("LAS has no place for missing points; write PLY or PCD");
    const std::vector<PointColumn> columns = columns_of(cloud);
    PointRecords fresh = records;
    std::string start = head;
    bool moved = has_other_rows_;
    for (std::size_t k = 0; k < 3; ++k) {
      RecordField& axis = fresh.fields[k];
      const auto& values = columns[k].values;
      moved = moved || (values != records.load(axis)).any();
      const auto fits = [&] { return ((values - axis.origin) / axis.scale).abs().maxCoeff() < 0x1p31 - 1; };
      if (!fits()) axis.origin = std::round(values.minCoeff() / 2 + values.maxCoeff() / 2);
      while (!fits()) axis.scale *= 10;
      put_las(start, las::scale + 8 * k, float64, axis.scale);
      put_las(start, las::origin + 8 * k, float64, axis.origin);
    }
    const std::vector<RecordField> added = fresh.extend(columns);
    fresh.store(columns);
    for (std::size_t k = 0; k < 3 && moved; ++k) {
      const Eigen::ArrayXd stored = fresh.load(fresh.fields[k]);
      put_las(start, las::bounds + 16 * k, float64, stored.maxCoeff());
      put_las(start, las::bounds + 16 * k + 8, float64, stored.minCoeff());
    }
    count_returns(start, fresh);
    if (!added.empty()) describe(start, added, fresh);
    out.append(start);
    out.append(fresh.bytes);
    out.append(tail);
  }

  ScanFacts facts() const override {
    // The flag is in the byte after the returns. Version 1.0 has none.
    const int flag = get_las(head, las::format, uint8) >= 6 ? 0x04 : head[las::minor] > 0 ? 0x80 : 0;
    ScanFacts found{.is_survey = true};
    for (Index row = 0; row < rows; ++row) {
      if ((records.bytes[row * records.size + las::return_bits + 1] & flag) != 0) found.withheld.push_back(row);
    }
    return found;
  }

  Cloud cloud() const override { return records.cloud(); }

  std::shared_ptr<const CloudSource> with_rows(RowOrigins origins, Phrases& /*lost*/) const override {
    const auto result = std::make_shared<LasSource>(*this);
    // A new point is return 1 of 1.
    std::string blank(las::return_bits + 1, '\0');
    blank.back() = char(1 | 1 << records.find("number_of_returns")->first_bit);
    result->records = records.select(origins, blank);
    result->rows = result->records.rows;
    result->has_other_rows_ = true;
    // Version 1.4 has a 64-bit count, and may leave the legacy one at zero.
    if (head[las::minor] >= 4) put_las(result->head, las::long_count, uint64, result->rows);
    if (get_las(head, las::count, uint32) > 0) put_las(result->head, las::count, uint32, result->rows);
    shift_tail(result->head, std::ssize(result->records.bytes) - std::ssize(records.bytes));
    return result;
  }

  std::string head, tail;
  PointRecords records;

 private:
  void read_extra_bytes(const std::filesystem::path& file, std::size_t vlr) {
    extra_vlr_ = vlr;
    if ((vlr_end_ - vlr - las::vlr_size) % las::descriptor_size != 0)
      refuse_byte(file, vlr + 20, "the description of the extra bytes is cut off");
    for (std::size_t at = vlr + las::vlr_size; at + las::descriptor_size <= vlr_end_; at += las::descriptor_size) {
      const std::size_t code = get_las_size(head, at + 2, uint8), options = get_las_size(head, at + 3, uint8);
      if (code > 30) refuse_byte(file, at + 2, "the type of some extra bytes is unknown");
      std::string label = head.substr(at + 4, 32).c_str();
      if (label == "NormalX" || label == "NormalY" || label == "NormalZ") label = normal_names[label[6] - 'X'];
      if (code == 0) described_ += options;
      for (std::size_t k = 0; k < (code + 9) / 10; ++k) {
        const NumberType type = las::extra_types[(code - 1) % 10];
        records.declare({code > 10 ? fmt::format("{}_{}", label, k) : label, described_, type,
                         (options & 8) != 0 ? get_las(head, at + 112 + 8 * k, float64) : 1,
                         (options & 16) != 0 ? get_las(head, at + 136 + 8 * k, float64) : 0});
        const NumberType wide = !is_integer(type) ? float64 : code % 2 == 1 ? uint64 : int64;
        if ((options & 1) != 0) records.fields.back().no_data = nearest_in(type, get_las(head, at + 40 + 8 * k, wide));
        described_ += size_of(type);
      }
      if (described_ > records.size) refuse_byte(file, at, "the extra bytes do not fit in the records");
    }
  }

  void count_returns(std::string& start, const PointRecords& fresh) const {
    const Eigen::ArrayXd numbers = fresh.load(*fresh.find("return_number"));
    if (!has_other_rows_ && (numbers == records.load(*records.find("return_number"))).all()) return;
    for (int k = 0; k < 15; ++k) {
      const Index count = (numbers == k + 1).count();
      if (k < 5 && get_las(head, las::count, uint32) > 0) put_las(start, las::returns + 4 * k, uint32, count);
      if (head[las::minor] >= 4) put_las(start, las::long_returns + 8 * k, uint64, count);
    }
  }

  /// Describes new fields in the Extra Bytes record (LASF_Spec, id 4), which is added if there is none, and corrects
  /// the offsets of all that follows it.
  void describe(std::string& start, const std::vector<RecordField>& added, const PointRecords& fresh) const {
    std::string text(extra_vlr_ == 0 ? las::vlr_size : 0, '\0');
    const auto add = [&](std::size_t code, std::size_t options, std::string label) {
      label.resize(32);
      text += std::string{0, 0, static_cast<char>(code), static_cast<char>(options)} + label;
      text.append(las::descriptor_size - 36, '\0');
    };
    for (std::size_t at = described_; at < records.size; at += 255)
      add(0, std::min<std::size_t>(255, records.size - at), fmt::format("bytes_{}", at));
    for (const RecordField& field : added) {
      add(field.type == float32 ? 9 : 10, 0,
          is_normal_name(field.name) ? fmt::format("Normal{}", "XYZ"[field.name[1] - 'x']) : field.name);
    }
    const std::size_t vlr = extra_vlr_ == 0 ? vlr_end_ : extra_vlr_;
    const std::size_t before = extra_vlr_ == 0 ? 0 : las::vlr_size + get_las_size(head, vlr + 20, uint16);
    const std::size_t length = before + text.size() - las::vlr_size;
    if (std::max(length, fresh.size) > 65535)
      throw InputError("LAS has no room for so many attributes; write PLY or PCD");
    start.insert(vlr + before, text).replace(vlr + 2, 9, "LASF_Spec");
    put_las(start, vlr + 18, uint16, 4);
    put_las(start, vlr + 20, uint16, length);
    put_las(start, las::vlrs, uint32, get_las(head, las::vlrs, uint32) + (extra_vlr_ == 0 ? 1 : 0));
    put_las(start, las::data, uint32, start.size());
    put_las(start, las::record_size, uint16, fresh.size);
    shift_tail(start, std::ssize(text) + std::ssize(fresh.bytes) - std::ssize(records.bytes));
  }

  /// Corrects the header's offsets of what follows the points: waveforms (from 1.3) and extended records (from 1.4).
  void shift_tail(std::string& start, std::ptrdiff_t shift) const {
    for (const std::size_t at : {las::waveforms, las::evlrs}) {
      const bool declared =
          head[las::minor] >= (at == las::evlrs ? 4 : 3) && get_las_size(head, las::header_size, uint16) >= at + 8;
      if (declared && get_las(head, at, uint64) != 0)
        put_las(start, at, uint64, get_las(head, at, uint64) + double(shift));
    }
  }

  /// Whether the header's bounds and counts of returns are still those of other rows.
  bool has_other_rows_ = false;
  std::size_t vlr_end_ = 0, extra_vlr_ = 0;
  std::size_t described_ = 0;  ///< How much of a record the format and the extra bytes' descriptors account for.
};

Cloud read_las(const std::filesystem::path& file) {
  const InputFile input(file);
  const std::string start = input.start(375);
  if (!start.starts_with("LASF")) refuse_byte(file, 0, "a LAS file begins with 'LASF'");
  const bool long_header = start.size() > las::minor && start[las::minor] >= 4;
  const std::size_t least = long_header ? 375 : 227;
  if (start.size() < least) refuse_byte(file, start.size(), "the file is cut off within its header");
  if (start[24] != 1 || get_las(start, las::minor, uint8) > 4)
    refuse_byte(file, 24, "the version is not one of 1.0 to 1.4");
  const std::size_t data = get_las_size(start, las::data, uint32),
                    header = get_las_size(start, las::header_size, uint16);
  if (header < least || data < header || data > input.size())
    refuse_byte(file, las::data, "the points do not begin between the header and the file's end");
  const auto source = std::make_shared<LasSource>();
  source->read_head(file, input.start(data));
  PointRecords& records = source->records;
  std::size_t count = long_header ? get_las_size(start, las::long_count, uint64) : 0;
  if (count == 0) count = get_las_size(start, las::count, uint32);
  if (count == 0) refuse(file, "the file has no points");
  if (const std::size_t room = (input.size() - data) / records.size; count > room) {
    refuse_byte(file, input.size(),
                fmt::format("the file is cut off or miscounted: it holds {} of {} points", room, count));
  }
  source->rows = records.rows = static_cast<Index>(count);
  records.bytes.resize(count * records.size);
  input.read(data, records.bytes);
  source->tail.resize(input.size() - data - records.bytes.size());
  input.read(data + records.bytes.size(), source->tail);
  if (!source->tail.empty()) source->extras.emplace_back("extended variable-length records");
  source->row_extras = {source->extras.emplace_back("LAS flags")};
  return with_source(records.cloud(), source);
}

void write_las(const std::filesystem::path& file, const Cloud& cloud) {
  const VertexColours colours(cloud.attributes);
  const std::size_t format = colours.channels() > 0 ? 7 : 6;
  std::string head = "LASF";
  head.resize(375);
  head[6] = 16;  // These point formats require the flag for WKT.
  head.replace(24, 7, "\1\4OTHER").replace(58, 7, "Selvage");
  put_las(head, las::header_size, uint16, head.size());
  put_las(head, las::data, uint32, head.size());
  put_las(head, las::format, uint8, format);
  put_las(head, las::record_size, uint16, las::sizes[format]);
  put_las(head, las::long_count, uint64, cloud.points.rows());
  put_las(head, las::long_returns, uint64, cloud.points.rows());
  // The least power of ten at which the diagonal takes at most 10⁹ steps. An int32 has twice as many, so the points
  // have room to move.
  const double scale = std::pow(10, std::ceil(std::log10((cloud.diagonal() > 0 ? cloud.diagonal() : 1) / 1e9)));
  for (int k = 0; k < 3; ++k) {
    const double low = cloud.points.col(k).minCoeff(), origin = std::isfinite(low) ? low : 0;
    put_las(head, las::scale + 8 * k, float64, scale);
    for (const std::size_t at : {las::origin + 8 * k, las::bounds + 16 * k, las::bounds + 16 * k + 8})
      put_las(head, at, float64, origin);
  }
  LasSource blank;
  blank.read_head("new.las", std::move(head));
  PointRecords& records = blank.records;
  records.rows = cloud.points.rows();
  records.bytes.resize(records.rows * records.size);
  for (std::size_t at = las::return_bits; at < records.bytes.size(); at += records.size)
    records.bytes[at] = 0x11;  // Return 1 of 1.
  Cloud scaled = cloud;
  for (int c = 0; c < std::min(colours.channels(), 3); ++c) {
    for (Attribute& attribute : scaled.attributes) {
      if (attribute.name == colour_names[c]) attribute.values = 65535 * colours.fractions(c);
    }
  }
  blank.write(file, scaled);
}

Phrases lost_in_las(const std::filesystem::path& /*file*/, const Cloud& cloud) {
  const std::vector<PointColumn> columns = columns_of(cloud);
  Phrases lost;
  for (const auto& [name, most] : {std::pair("intensity", 65535),
                                   {"return_number", 15},
                                   {"number_of_returns", 15},
                                   {"classification", 255},
                                   {"user_data", 255},
                                   {"point_source_id", 65535}}) {
    const PointColumn* column = find_column(columns, name);
    if (column != nullptr && !are_whole(column->values, 0, most))
      lost.push_back(fmt::format("values of {} other than whole numbers from 0 to {}", name, most));
  }
  return lost;
}

}  // namespace

Format las_format() {
  return {.name = "LAS",
          .domain = "cloud",
          .extensions = {".las"},
          .read = read_las,
          .write = write_las,
          .lost = lost_in_las};
}

/// read_las finds that the points are compressed, and says how to unpack them.
Format laz_format() {
  return {.name = "LAZ",
          .domain = "cloud",
          .extensions = {".laz"},
          .read = read_las,
          .advice = "LAZ is not written; write .las, and compress that with laszip"};
}

}  // namespace selvage::detail
