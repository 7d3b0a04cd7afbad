#pragma once

#include <array>

#include "tet_source.hpp"
#include "vtu_coding.hpp"

namespace selvage::detail {

/// In the order of NumberType.
inline constexpr std::array<std::string_view, 10> vtu_types{"Int8",   "UInt8", "Int16",  "UInt16",  "Int32",
                                                            "UInt32", "Int64", "UInt64", "Float32", "Float64"};

/// The attributes of <PointData> and <CellData> that name the array with a role.
inline constexpr std::array<std::pair<ArrayRole, const char*>, 3> vtu_roles{
    {{ArrayRole::scalars, "Scalars"}, {ArrayRole::normals, "Normals"}, {ArrayRole::texture_coordinates, "TCoords"}}};

/// A .vtu or a .vtp, which differ only in how they list their cells.
struct VtuSource : TetSource {
  void parse() override;
  /// In place of parse(). It reads no other array, and gives each type of polygonal data just once.
  std::vector<double> cell_types();
  std::vector<ByteSplice> splices(const TetChanges& changes) const override;

  struct Span {
    std::size_t begin = 0, end = 0;
  };
  struct Place {
    Span data;
    /// None for text.
    std::optional<VtuCoding> coding;
    /// The values of RangeMin and RangeMax, and the keys in which VTK keeps ranges too.
    std::array<std::optional<Span>, 2> range;
    std::vector<Span> range_keys;
  };
  /// Where new arrays go, and the tags that must go around them.
  struct Slot {
    Span span;
    std::string before, after;
  };

  /// One for each array.
  std::vector<Place> places;
  std::map<TetElements, Slot> slots;
  std::size_t appended_start = 0;
  /// The value of every `offset` attribute, and where it is written.
  std::vector<std::pair<std::size_t, Span>> offsets;
};

}  // namespace selvage::detail
