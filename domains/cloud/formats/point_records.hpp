#pragma once

#include <selvage/detail/binary_number.hpp>

#include "cloud_source.hpp"

namespace selvage::detail {

struct RecordField {
  std::string name;
  std::size_t offset = 0;
  NumberType type = NumberType::float32;
  double scale = 1, origin = 0;
  int first_bit = 0, bits = 0;  ///< For a field that is part of a byte.
  double no_data = NAN;         ///< As it is stored.
};

/// Little-endian records of one size, as PCD and LAS have.
struct PointRecords {
  std::string bytes;
  std::size_t size = 0;
  Index rows = 0;
  std::vector<RecordField> fields;

  const RecordField* find(std::string_view name) const;
  /// Adds a field. If its name is taken, a number is appended to it.
  void declare(RecordField field);

  Eigen::ArrayXd load(const RecordField& field) const;
  Cloud cloud() const;
  /// The records of the given rows. A new row is `blank`, padded with zeros, with the no-data value in each field that
  /// has one.
  PointRecords select(RowOrigins origins, std::string blank = {}) const;
  /// Lengthens the records by a field for each column that has none, and returns those fields.
  std::vector<RecordField> extend(const std::vector<PointColumn>& columns);
  /// Replaces the numbers that differ, rounded and clamped.
  void store(const std::vector<PointColumn>& columns);
};

}  // namespace selvage::detail
