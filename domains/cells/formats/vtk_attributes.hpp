#pragma once

#include "tet_source.hpp"

namespace selvage::detail {

/// A VTK file with no solid cell, whose arrays are seen as attributes, one for each component.
class VtkAttributes {
 public:
  /// Throws InputError if the source has a solid cell.
  explicit VtkAttributes(std::shared_ptr<const TetSource> parsed);

  const TetSource& source() const { return *source_; }
  Points points() const;
  std::vector<Attribute> attributes() const;
  /// What the file has besides its points, its faces and those attributes.
  Phrases extras() const;

  /// An array whose attributes are not among those given stays as it is.
  TetChanges changes(const Points& points, const std::vector<Attribute>& attributes, Phrases& lost) const;

 private:
  struct Names {
    ArrayRole role = ArrayRole::none;
    /// Empty if the array gives no attributes.
    std::vector<std::string> of_columns = {};
  };

  std::shared_ptr<const TetSource> source_;
  /// One for each of the source's arrays.
  std::vector<Names> names_;
};

/// The coordinates, and then the attributes, with those that are components of one array joined again.
std::vector<FileArray> vtk_arrays_of(const Points& points, const std::vector<Attribute>& attributes);

}  // namespace selvage::detail
