#pragma once

#include <array>
#include <cmath>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/cloud.hpp>
#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/file.hpp>

namespace selvage::detail {

using Phrases = std::vector<std::string>;

/// The file that a cloud came from. Its calls require a valid cloud with as many rows.
class CloudSource {
 public:
  virtual ~CloudSource() = default;

  /// Writes the file again, with the cloud's present numbers.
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
void add_phrase(Phrases& phrases, std::string phrase);
/// Notes the loss of the column of this name.
void add_lost_column(Phrases& phrases, std::string_view name);
/// Notes the loss of depth, if the cloud has colours of more than a byte.
void add_lost_colour_depth(Phrases& phrases, const Cloud& cloud);

// What each family of formats supplies: a reader, a writer of plain new files, and what those have no place for.

bool has_only_vertices(const std::filesystem::path& file);
Cloud read_vertex_cloud(const std::filesystem::path& file);
void write_vertex_cloud(TemporaryFile& out, const Cloud& cloud, std::string_view extension);
Phrases lost_in_vertex_cloud(const Cloud& cloud, std::string_view extension);

bool has_point_columns(const std::filesystem::path& file);
Cloud read_point_table(const std::filesystem::path& file);
void write_point_table(TemporaryFile& out, const Cloud& cloud, std::string_view extension);
Phrases lost_in_point_table(const Cloud& cloud, std::string_view extension);

Cloud read_pcd(const std::filesystem::path& file);
void write_pcd(TemporaryFile& out, const Cloud& cloud, std::string_view extension);
Phrases lost_in_pcd(const Cloud& cloud, std::string_view extension);

Cloud read_las(const std::filesystem::path& file);
void write_las(TemporaryFile& out, const Cloud& cloud, std::string_view extension);
Phrases lost_in_las(const Cloud& cloud, std::string_view extension);

}  // namespace selvage::detail
