#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include <selvage/cloud.hpp>

namespace selvage {

/// Whether the file is a cloud: it has the extension of one, such as .xyz, .pcd or .las, or it is a PLY, OBJ or OFF
/// with no faces, or a table with columns named x, y and z. It reads no more than it must, and throws nothing.
bool is_cloud_file(const std::filesystem::path& file);

/// Reads the points in the file's order. Normals go to `normals`, and other numbers to `attributes`. Throws InputError,
/// with the line or byte, if the file is missing, malformed or cut off, or has no points.
Cloud read_cloud(const std::filesystem::path& file);

/// Writes the format that the extension names. If the cloud was read from that format, all that did not change is kept,
/// and normals and attributes that the file lacked are added. If rows were removed, added or reordered, the header and
/// the types of numbers are kept, and so is all else of each row whose point is still where it was.
/// Throws InputError for an invalid cloud or path, and Error if the writing fails. A failure leaves an earlier file
/// whole.
void write_cloud(const std::filesystem::path& file, const Cloud& cloud);

namespace detail {

/// Throws InputError unless write_cloud knows the extension, and the path can be written.
void check_cloud_output(const std::filesystem::path& file);

/// Such as "PCD (binary, compressed)"; empty if the cloud was not read from a file.
std::string format_name(const Cloud& cloud);
/// That of its file's format, such as ".pcd"; empty likewise.
std::string source_extension(const Cloud& cloud);

/// What a cloud's file says of how it was measured.
struct ScanFacts {
  /// The sensor's position, unless the file has only the origin, which is its writer's default.
  std::optional<Eigen::RowVector3d> viewpoint = {};
  /// The length of an organised cloud's rows; zero for any other.
  Index columns = 0;
  /// Whether it is a LAS, whose z is up and whose classes are the ASPRS's.
  bool is_survey = false;
  /// The rows that are flagged as not to be used.
  std::vector<Index> withheld = {};
};
ScanFacts scan_facts(const Cloud& cloud);

/// The cloud with only those rows. Each keeps all that its file holds of it, wherever its point has moved. Adds to
/// `lost` what the file cannot keep without the other rows.
Cloud select_rows(const Cloud& cloud, std::span<const Index> rows, std::vector<std::string>& lost);

/// What write_cloud(out, cloud) would drop, in short phrases such as "normals".
std::vector<std::string> lost_in_conversion(const Cloud& cloud, const std::filesystem::path& out);

}  // namespace detail
}  // namespace selvage
