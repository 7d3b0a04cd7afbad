#pragma once

#include <array>

#include "tet_source.hpp"

namespace selvage::detail {

/// In the order of NumberType.
inline constexpr std::array<std::string_view, 10> legacy_vtk_types{
    "char",         "unsigned_char", "short",         "unsigned_short", "int",
    "unsigned_int", "vtktypeint64",  "vtktypeuint64", "float",          "double"};

struct LegacyVtkSource : TetSource {
  void parse() override;
  /// In place of parse(). It reads no more than it must.
  std::vector<double> cell_types();
  std::vector<ByteSplice> splices(const TetChanges& changes) const override;

  BinaryOrder order;
  /// Where each array's numbers begin.
  std::vector<std::size_t> starts{0};
  /// Where POINT_DATA and CELL_DATA end, if the file has them.
  std::map<TetElements, std::size_t> section_ends;
};

}  // namespace selvage::detail
