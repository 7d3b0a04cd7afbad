#pragma once

#include <Eigen/Geometry>
#include <set>

#include "e57_field.hpp"

namespace selvage::detail::e57 {

/// A view of one child of a file's `data3D`. Points and normals go in and out in the file's common frame. Its calls
/// throw InputError with the cause alone.
class PosedScan {
 public:
  PosedScan(File& file, pugi::xml_node node);

  Index size() const { return count_; }
  /// The origin of the scan's own frame.
  Eigen::RowVector3d position() const { return translation_; }
  /// Requires that each stream is whole, and that there are coordinates.
  void check() const;
  bool has_text() const;

  /// Those whose state is invalid are NaN.
  Points points() const;
  /// No rows if the scan has none.
  Points normals() const;
  /// The names that a cloud has for the other numbers.
  std::vector<std::string> attribute_names() const;
  Eigen::ArrayXd attribute(const std::string& name) const;

  /// These replace what differs, add fields that are lacking, and bring bounds up to date.
  void store_points(const Points& points);
  void store_normals(const Points& normals);
  /// Returns the name that it will be read back under. If that must be another, it is none of `taken`.
  std::string store_attribute(std::string name, Eigen::ArrayXd values, const std::set<std::string>& taken);

  /// Keeps these rows. Adds to `lost` what depended on the others.
  void select(RowOrigins rows, Phrases& lost);

  /// For a scan with no fields yet. Its points are all at the origin.
  void add_coordinates(NumberType type);

 private:
  using Names = std::array<const char*, 3>;

  /// The number of the field, or of fields if there is none such.
  std::size_t find(std::string_view name) const;
  bool has(std::string_view name) const { return find(name) < fields_.size(); }
  bool has(const Names& names) const;
  bool is_geometry(std::string_view name) const;
  void name_attributes();

  /// Their values are all zero.
  void add_field(const std::string& name, NumberType type);
  void add_state(const char* name, double invalid);
  /// Adds a field that could hold the values, and returns its name in a cloud.
  std::string add_attribute(const std::string& name, const Eigen::ArrayXd& values, std::set<std::string> taken);
  /// For the field that was added last.
  void add_limits(const char* structure, std::string_view field, const Eigen::ArrayXd& values) const;
  void declare_prefix(const std::string& prefix, const std::string& uri) const;

  Eigen::ArrayXd load(std::size_t field) const;
  Points load(const Names& names) const;
  void store(std::size_t field, const Eigen::ArrayXd& values);
  /// Sets the field to `invalid` in the rows that have just gone missing, and to zero in those that are back.
  void store_state(const char* name, const Eigen::ArrayX<bool>& was_missing, const Eigen::ArrayX<bool>& is_missing,
                   double invalid);
  Points local_points() const;
  Points to_common(Points local, bool translated) const;
  void update_bounds() const;

  File* file_;
  pugi::xml_node node_, vector_;
  std::vector<pugi::xml_node> fields_;
  /// Each field's name in a cloud; empty if it is no attribute.
  std::vector<std::string> names_;
  Index count_ = 0;
  Eigen::Matrix3d rotation_;
  Eigen::RowVector3d translation_;
};

std::vector<PosedScan> scans_of(File& file);

}  // namespace selvage::detail::e57
