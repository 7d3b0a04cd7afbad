#pragma once

#include <array>
#include <cmath>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/cloud.hpp>
#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/formats.hpp>

namespace selvage::detail {

/// The file that a cloud came from. Its calls require a valid cloud with as many rows.
class CloudSource {
 public:
  virtual ~CloudSource() = default;

  /// Writes the file again, with the cloud's present numbers.
  void write(const std::filesystem::path& file, const Cloud& cloud) const;
  /// The work of write(). The message of its InputError does not name the file.
  virtual void update(TemporaryFile& out, const Cloud& cloud) const = 0;
  /// What update() has no place for.
  virtual Phrases lost(const Cloud& /*cloud*/) const { return {}; }

  std::string extension;  ///< That of the format, whatever the file's name.
  std::string name;
  Index rows = 0;
  Phrases extras;  ///< What the file holds and a Cloud does not.
};

constexpr std::array<std::string_view, 3> axis_names{"x", "y", "z"}, normal_names{"nx", "ny", "nz"};

/// A named number for each point, seen in place.
struct PointColumn {
  using Values = Eigen::Map<const Eigen::ArrayXd, 0, Eigen::InnerStride<>>;

  std::string name;
  Values values;
};

/// The coordinates, the attributes, and then any normals, under the names above.
std::vector<PointColumn> columns_of(const Cloud& cloud);
const PointColumn* find_column(const std::vector<PointColumn>& columns, std::string_view name);

/// The inverse of columns_of. It needs x, y and z; normals count only if all three are there.
Cloud cloud_of(std::vector<Attribute> columns);

bool is_normal_name(std::string_view name);
/// Notes the loss of the column of this name.
void add_lost_column(Phrases& phrases, std::string_view name);
/// Notes the loss of depth, if the cloud has colours of more than a byte.
void add_lost_colour_depth(Phrases& phrases, const Cloud& cloud);

}  // namespace selvage::detail
