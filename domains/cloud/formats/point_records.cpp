#include "point_records.hpp"

#include <algorithm>

#include "precision.hpp"

namespace selvage::detail {
namespace {

NumberCoding coding_of(const RecordField& field) {
  return {.type = field.type, .order = std::endian::little, .slope = field.scale, .intercept = field.origin};
}

}  // namespace

const RecordField* PointRecords::find(std::string_view name) const {
  const auto found = std::find_if(fields.begin(), fields.end(), [&](const RecordField& f) { return f.name == name; });
  return found == fields.end() ? nullptr : &*found;
}

void PointRecords::declare(RecordField field) {
  while (field.name.empty() || find(field.name) != nullptr) field.name += '_' + std::to_string(fields.size());
  fields.push_back(std::move(field));
}

Eigen::ArrayXd PointRecords::load(const RecordField& field) const {
  Eigen::ArrayXd values(rows);
  load_numbers(coding_of(field), {.count = rows, .byte_step = static_cast<Index>(size)}, &bytes[field.offset],
               values.data());
  for (Index row = 0; row < rows && !std::isnan(field.no_data); ++row) {
    if (load_number(&bytes[row * size + field.offset], field.type, std::endian::little) == field.no_data)
      values[row] = NAN;
  }
  if (field.bits == 0) return values;
  for (double& value : values) value = static_cast<int>(value) >> field.first_bit & ((1 << field.bits) - 1);
  return values;
}

Cloud PointRecords::cloud() const {
  std::vector<Attribute> columns;
  columns.reserve(fields.size());
  for (const RecordField& field : fields) columns.push_back({.name = field.name, .values = load(field)});
  return cloud_of(std::move(columns));
}

PointRecords PointRecords::select(RowOrigins origins, std::string blank) const {
  blank.resize(size);
  for (const RecordField& field : fields) {
    std::string number;
    if (!std::isnan(field.no_data)) append_number(number, field.no_data, field.type, std::endian::little);
    blank.replace(field.offset, number.size(), number);
  }
  PointRecords chosen{.bytes = {}, .size = size, .rows = std::ssize(origins), .fields = fields};
  chosen.bytes.reserve(origins.size() * size);
  for (const Index row : origins) chosen.bytes.append(row == new_row ? blank.data() : &bytes[row * size], size);
  return chosen;
}

std::vector<RecordField> PointRecords::extend(const std::vector<PointColumn>& columns) {
  std::vector<RecordField> added;
  const std::size_t before = size;
  for (const PointColumn& column : columns) {
    if (find(column.name) != nullptr) continue;
    const NumberType type = is_normal_name(column.name) ? NumberType::float32 : exact_float_type(column.values);
    fields.push_back(added.emplace_back(RecordField{column.name, size, type}));
    size += size_of(type);
  }
  if (added.empty()) return added;
  std::string longer(rows * size, '\0');
  for (Index row = 0; row < rows; ++row) bytes.copy(&longer[row * size], before, row * before);
  bytes = std::move(longer);
  return added;
}

void PointRecords::store(const std::vector<PointColumn>& columns) {
  StoreCounts ignored;
  for (const RecordField& field : fields) {
    const PointColumn* column = find_column(columns, field.name);
    if (column == nullptr) continue;
    const Eigen::ArrayXd stored = load(field);
    const int most = (1 << field.bits) - 1;
    for (Index row = 0; row < rows; ++row) {
      double value = column->values[row];
      if (same_number(value, stored[row]) || (std::isnan(value) && is_integer(field.type))) continue;
      char* place = &bytes[row * size + field.offset];
      if (field.bits > 0) {
        const int part = std::min(static_cast<int>(nearest_in(field.type, value)), most);
        value = (static_cast<unsigned char>(*place) & ~(most << field.first_bit)) | part << field.first_bit;
      }
      store_numbers(coding_of(field), {}, &value, place, ignored);
    }
  }
}

}  // namespace selvage::detail
