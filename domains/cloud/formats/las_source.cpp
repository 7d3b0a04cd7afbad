#include "las_source.hpp"

#include <fmt/format.h>

#include <selvage/detail/collectives.hpp>

#include "colours.hpp"
#include "column_names.hpp"

namespace selvage::detail {
namespace {

using enum NumberType;

constexpr std::array extra_byte_types{uint8, int8, uint16, int16, uint32, int32, uint64, int64, float32, float64};
constexpr std::size_t longest_label = 32;
constexpr std::string_view spatial_index = "the spatial index (COPC or LAX)";

std::string extra_bytes_label(const std::string& name) {
  return is_normal_name(name) ? fmt::format("Normal{}", "XYZ"[name[1] - 'x']) : name;
}

void declare_las_fields(PointRecords& records, const std::string& head, std::size_t format) {
  for (std::size_t k = 0; k < 3; ++k) {
    records.declare({std::string(axis_names[k]), 4 * k, int32, las::get(head, las::scale + 8 * k, float64),
                     las::get(head, las::origin + 8 * k, float64)});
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

}  // namespace

LasSource::LasSource(const std::filesystem::path& file, las::Parts parts)
    : head(std::move(parts.head)),
      tail(std::move(parts.tail)),
      had_index_(parts.had_index),
      listed_bytes_(parts.points.size() + parts.left_out) {
  const std::size_t format = las::get_size(head, las::format, uint8);
  records.size = las::get_size(head, las::record_size, uint16);
  records.bytes = std::move(parts.points);
  rows = records.rows = Index(records.bytes.size() / records.size);
  described_ = las::sizes[format];
  declare_las_fields(records, head, format);
  vlr_end_ = las::get_size(head, las::header_size, uint16);
  for (const las::VariableRecord& record : las::records_of(file, head)) {
    vlr_end_ = record.at + record.size;
    if (record.user == "LASF_Spec" && record.id == 4 && extra_vlr_ == 0) {
      read_extra_bytes(file, record.at);
    } else {
      add_phrase(extras, "variable-length records (such as the coordinate system)");
    }
  }
  for (const RecordField& field : records.fields) {
    if (!std::isnormal(field.scale) || !std::isfinite(field.origin))
      refuse(file, fmt::format("the scale or offset of {} is zero or not finite", excerpt(field.name)));
  }
  if (!tail.empty()) extras.emplace_back("extended variable-length records");
  if (had_index_) extras.emplace_back(spatial_index);
  row_extras = {extras.emplace_back("LAS flags")};
  extension = parts.was_compressed ? ".laz" : ".las";
  name = fmt::format("{} 1.{} (point format {})", parts.was_compressed ? "LAZ" : "LAS", int(head[las::minor]), format);
}

std::vector<las::VariableRecord> LasSource::variable_records(const std::filesystem::path& file) const {
  std::vector<las::VariableRecord> all = las::records_of(file, head);
  std::ranges::copy(las::extended_records_of(head, tail, head.size() + listed_bytes_), std::back_inserter(all));
  return all;
}

Phrases LasSource::update(TemporaryFile& out, const Cloud& cloud, std::string_view as) const {
  FileShare whole = updated_share(cloud, MPI_COMM_NULL);
  if (as == ".laz") las::compress(out.name(), whole.head, whole.records);
  out.append(whole.head);
  out.append(whole.records);
  out.append(whole.tail);
  return whole.lost;
}

FileShare LasSource::updated_share(const Cloud& cloud, MPI_Comm comm) const {
  const auto bounds_of = [&](const auto& values) {
    return Eigen::Array2d{reduced(values.minCoeff(), MPI_MIN, comm), reduced(values.maxCoeff(), MPI_MAX, comm)};
  };
  if (on_any_rank(!cloud.points.allFinite(), comm))
    throw InputError("LAS has no place for missing points; write PLY or PCD");
  const std::vector<PointColumn> columns = columns_of(cloud);
  PointRecords fresh = records;
  std::string start = head;
  bool moved = has_other_rows_;
  for (std::size_t k = 0; k < 3; ++k) {
    RecordField& axis = fresh.fields[k];
    const auto& values = columns[k].values;
    moved = moved || on_any_rank((values != records.load(axis)).any(), comm);
    const Eigen::Array2d bounds = bounds_of(values);
    const auto fits = [&] { return ((bounds - axis.origin) / axis.scale).abs().maxCoeff() < 0x1p31 - 1; };
    if (!fits()) axis.origin = std::round(bounds[0] / 2 + bounds[1] / 2);
    while (!fits()) axis.scale *= 10;
    las::put(start, las::scale + 8 * k, float64, axis.scale);
    las::put(start, las::origin + 8 * k, float64, axis.origin);
  }
  const std::vector<RecordField> added = fresh.extend(columns);
  fresh.store(columns);
  for (std::size_t k = 0; k < 3 && moved; ++k) {
    const Eigen::Array2d stored = bounds_of(fresh.load(fresh.fields[k]));
    las::put(start, las::bounds + 16 * k, float64, stored[1]);
    las::put(start, las::bounds + 16 * k + 8, float64, stored[0]);
  }
  const Index count = offsets(rows, comm).back();
  // Version 1.4 has a 64-bit count, and may leave the legacy one at zero.
  if (has_other_rows_ && head[las::minor] >= 4) las::put(start, las::long_count, uint64, count);
  if (has_other_rows_ && las::get(head, las::count, uint32) > 0) las::put(start, las::count, uint32, count);
  count_returns(start, fresh, comm);
  las::shift_tail(start, count * Index(fresh.size) - Index(listed_bytes_));
  Phrases lost;
  if (!added.empty()) describe(start, added, fresh, lost);
  return {std::move(start), std::move(fresh.bytes), tail, lost};
}

Phrases LasSource::lost(const Cloud& /*cloud*/) const {
  return had_index_ ? Phrases{std::string(spatial_index)} : Phrases();
}

ScanFacts LasSource::facts() const {
  // The flag is in the byte after the returns. Version 1.0 has none.
  const int flag = las::get(head, las::format, uint8) >= 6 ? 0x04 : head[las::minor] > 0 ? 0x80 : 0;
  ScanFacts found{.is_survey = true};
  for (Index row = 0; row < rows; ++row) {
    if ((records.bytes[row * records.size + las::return_bits + 1] & flag) != 0) found.withheld.push_back(row);
  }
  return found;
}

std::shared_ptr<const CloudSource> LasSource::with_rows(RowOrigins origins, Phrases& /*lost*/) const {
  const auto result = std::make_shared<LasSource>(*this);
  // A new point is return 1 of 1.
  std::string blank(las::return_bits + 1, '\0');
  blank.back() = char(1 | 1 << records.find("number_of_returns")->first_bit);
  result->records = records.select(origins, blank);
  result->rows = result->records.rows;
  result->has_other_rows_ = true;
  return result;
}

void LasSource::read_extra_bytes(const std::filesystem::path& file, std::size_t vlr) {
  extra_vlr_ = vlr;
  if ((vlr_end_ - vlr - las::vlr_size) % las::descriptor_size != 0)
    refuse_byte(file, vlr + 20, "the description of the extra bytes is cut off");
  for (std::size_t at = vlr + las::vlr_size; at + las::descriptor_size <= vlr_end_; at += las::descriptor_size) {
    const std::size_t code = las::get_size(head, at + 2, uint8), options = las::get_size(head, at + 3, uint8);
    if (code > 30) refuse_byte(file, at + 2, "the type of some extra bytes is unknown");
    std::string label = head.substr(at + 4, 32).c_str();
    labels_.insert(label);
    if (label == "NormalX" || label == "NormalY" || label == "NormalZ") label = normal_names[label[6] - 'X'];
    if (code == 0) described_ += options;
    for (std::size_t k = 0; k < (code + 9) / 10; ++k) {
      const NumberType type = extra_byte_types[(code - 1) % 10];
      records.declare({code > 10 ? fmt::format("{}_{}", label, k) : label, described_, type,
                       (options & 8) != 0 ? las::get(head, at + 112 + 8 * k, float64) : 1,
                       (options & 16) != 0 ? las::get(head, at + 136 + 8 * k, float64) : 0});
      const NumberType wide = !is_integer(type) ? float64 : code % 2 == 1 ? uint64 : int64;
      if ((options & 1) != 0) records.fields.back().no_data = nearest_in(type, las::get(head, at + 40 + 8 * k, wide));
      described_ += size_of(type);
    }
    if (described_ > records.size) refuse_byte(file, at, "the extra bytes do not fit in the records");
  }
}

void LasSource::count_returns(std::string& start, const PointRecords& fresh, MPI_Comm comm) const {
  const Eigen::ArrayXd numbers = fresh.load(*fresh.find("return_number"));
  const bool changed = has_other_rows_ || (numbers != records.load(*records.find("return_number"))).any();
  if (!on_any_rank(changed, comm)) return;
  for (int k = 0; k < 15; ++k) {
    const double count = reduced(double((numbers == k + 1).count()), MPI_SUM, comm);
    if (k < 5 && las::get(head, las::count, uint32) > 0) las::put(start, las::returns + 4 * k, uint32, count);
    if (head[las::minor] >= 4) las::put(start, las::long_returns + 8 * k, uint64, count);
  }
}

void LasSource::describe(std::string& start, const std::vector<RecordField>& added, const PointRecords& fresh,
                         Phrases& lost) const {
  std::string text(extra_vlr_ == 0 ? las::vlr_size : 0, '\0');
  const auto add = [&](std::size_t code, std::size_t options, std::string label) {
    label.resize(longest_label);
    text += std::string{0, 0, static_cast<char>(code), static_cast<char>(options)} + label;
    text.append(las::descriptor_size - 36, '\0');
  };
  for (std::size_t at = described_; at < records.size; at += 255)
    add(0, std::min<std::size_t>(255, records.size - at), fmt::format("bytes_{}", at));
  // Names that fit are kept before any that are cut.
  std::set<std::string> taken = labels_;
  for (const RecordField& field : added) taken.insert(extra_bytes_label(field.name));
  for (const RecordField& field : added) {
    std::string label = extra_bytes_label(field.name);
    const bool is_normals = !is_normal_name(field.name) && label.starts_with("Normal") && label.size() == 7 &&
                            label[6] >= 'X' && label[6] <= 'Z';
    if (label.size() > longest_label || labels_.contains(label) || is_normals) {
      label = unique_name(label, longest_label, taken);
      add_renamed_column(lost, field.name, label);
    }
    add(field.type == float32 ? 9 : 10, 0, label);
  }
  const std::size_t vlr = extra_vlr_ == 0 ? vlr_end_ : extra_vlr_;
  const std::size_t before = extra_vlr_ == 0 ? 0 : las::vlr_size + las::get_size(head, vlr + 20, uint16);
  const std::size_t length = before + text.size() - las::vlr_size;
  if (std::max(length, fresh.size) > 65535)
    throw InputError("LAS has no room for so many attributes; write PLY or PCD");
  start.insert(vlr + before, text).replace(vlr + 2, 9, "LASF_Spec");
  las::put(start, vlr + 18, uint16, 4);
  las::put(start, vlr + 20, uint16, length);
  las::put(start, las::vlrs, uint32, las::get(head, las::vlrs, uint32) + (extra_vlr_ == 0 ? 1 : 0));
  las::put(start, las::data, uint32, start.size());
  las::put(start, las::record_size, uint16, fresh.size);
  las::shift_tail(start, std::ssize(text));
}

}  // namespace selvage::detail
