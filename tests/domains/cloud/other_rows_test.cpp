#include <catch2/catch.hpp>

#include <selvage/cloud_file.hpp>
#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/formats.hpp>

#include "scratch.hpp"

namespace selvage {
namespace {

using namespace std::string_literals;
using detail::NumberType;
using detail::Phrases;

/// A row of -1 is a new point at (7, 8, 9), with the first row's other numbers.
Cloud cloud_with_rows(Cloud cloud, const std::vector<Index>& origins) {
  std::vector<Index> rows = origins;
  std::ranges::replace(rows, -1, 0);
  cloud.points = cloud.points(rows, Eigen::all).eval();
  if (cloud.normals.rows() > 0) cloud.normals = cloud.normals(rows, Eigen::all).eval();
  for (Attribute& attribute : cloud.attributes) attribute.values = attribute.values(rows).eval();
  for (Index row = 0; row < std::ssize(rows); ++row) {
    if (origins[row] < 0) cloud.points.row(row) << 7, 8, 9;
  }
  return cloud;
}

/// The bytes of the file with those rows. Checks that it loses just these things, and that it reads back.
std::string rewritten(const std::string& name, const std::string& bytes, const std::vector<Index>& rows,
                      const Phrases& lost = {}) {
  const testing::Scratch scratch;
  const auto file = scratch.write(name, bytes);
  const Cloud cloud = cloud_with_rows(read_cloud(file), rows);
  CHECK(detail::lost_in_conversion(cloud, file) == lost);
  write_cloud(file, cloud);
  const Cloud back = read_cloud(file);
  REQUIRE(back.points.rows() == cloud.points.rows());
  CHECK(back.points == cloud.points);
  return detail::read_file(file);
}

std::string little_endian(NumberType type, std::initializer_list<double> values) {
  std::string bytes;
  for (const double value : values) detail::append_number(bytes, value, type, std::endian::little);
  return bytes;
}

TEST_CASE("A table with other rows keeps its titles, header, separator and text", "[cloud]") {
  const std::string heading = "Survey;;;\r\n# by hand\r\nE;N;H;tree\r\n", oak = "1,50;2;3;oak\r\n",
                    elm = "4;5;6;\"elm\"\r\n";
  const std::string table = heading + oak + elm + "# end\r\n";
  CHECK(rewritten("a.csv", table, {1}) == heading + elm + "# end\r\n");
  CHECK(rewritten("a.csv", table, {1, 0}) == heading + elm + oak + "# end\r\n");
  CHECK(rewritten("a.csv", table, {0, -1, 0}, {"text column 'tree' of the new or moved points"}) ==
        heading + oak + "7;8;9;\"\"\r\n" + oak + "# end\r\n");
  CHECK(rewritten("a.pts", "2\n# x y z q\n1 2 3 5\n4 5 6 6\n1\n0 0 1 7\n", std::vector<Index>(10, 2),
                  {"the division into scans"})
            .starts_with("10\n# x y z q\n0 0 1 7\n0 0 1 7\n"));
}

TEST_CASE("An E57 takes rows that are removed, added or reordered", "[cloud]") {
  const testing::Scratch scratch;
  write_cloud(scratch / "a.e57", Cloud{Points{{1, 2, 3}, {4, 5, 6}, {0, 0, 1}}});
  rewritten("a.e57", detail::read_file(scratch / "a.e57"), {2, -1, 0});
}

TEST_CASE("Rows at one position are told apart by their attributes", "[cloud]") {
  CHECK(rewritten("a.csv", "x,y,z,i,t\n1,2,3,4,a\n1,2,3,5,b\n", {1}) == "x,y,z,i,t\n1,2,3,5,b\n");
}

TEST_CASE("A PLY with other rows keeps its comments, encoding, types and camera", "[cloud]") {
  const auto ply = [](const std::string& format, int vertices, int edges) {
    return "ply\nformat " + format + " 1.0\ncomment EPSG 2154\nelement vertex " + std::to_string(vertices) +
           "\nproperty char x\nproperty char y\nproperty char z\nproperty list uchar uchar views\nelement edge " +
           std::to_string(edges) +
           "\nproperty uchar vertex1\nproperty uchar vertex2\nelement camera 1\nproperty short focal\nend_header\n";
  };
  const Phrases lost{"property 'views' of the new or moved points", "element 'edge'"};
  CHECK(rewritten("a.ply", ply("ascii", 2, 1) + "1 2 3 0\n4 5 6 1 9\n0 1\n35\n", {1, -1, 0}, lost) ==
        ply("ascii", 3, 0) + "4 5 6 1 9\n7 8 9 0\n1 2 3 0\n35\n");
  CHECK(rewritten("a.ply", ply("binary_big_endian", 2, 1) + "\1\2\3\0\4\5\6\1\11\0\1\0#"s, {1, -1, 0}, lost) ==
        ply("binary_big_endian", 3, 0) + "\4\5\6\1\11\7\10\11\0\1\2\3\0\0#"s);
}

TEST_CASE("An OBJ or OFF with other rows keeps its opening comments and its scale of colours", "[cloud]") {
  CHECK(rewritten("a.obj", "# scan\r\nv 1 2 3 9 9 200\r\nv 4 5 6 0 0 1\r\nvn 0 0 1\r\nvn 1 0 0\r\nl 1 2\r\n",
                  {1, -1, -1}, {"lines and points"}) ==
        "# scan\r\nv 4 5 6 0 0 1\r\nv 7 8 9 9 9 200\r\nv 7 8 9 9 9 200\r\nvn 1 0 0\r\nvn 0 0 1\r\nvn 0 0 1\r\n");
  CHECK(rewritten("a.off", "COFF\n# scan\n2 0 0\n1 2 3 .5 0 0 1\n# next\n4 5 6 0 .25 0 1\n", {1},
                  {"comments among the points"}) == "COFF\n# scan\n1 0 0\n4 5 6 0 .25 0 1\n");
}

TEST_CASE("A PCD with other rows keeps its viewpoint, types and encoding", "[cloud]") {
  const auto pcd = [](const std::string& data, int width, int height) {
    return "# scan\nFIELDS x y z ring\nSIZE 1 1 1 1\nTYPE I I I U\nWIDTH " + std::to_string(width) + "\nHEIGHT " +
           std::to_string(height) + "\nVIEWPOINT 5 0 0 1 0 0 0\nPOINTS " + std::to_string(width * height) + "\nDATA " +
           data + '\n';
  };
  const Phrases lost{"width and height"};
  CHECK(rewritten("a.pcd", pcd("ascii", 1, 2) + "1 2 3 1\n4 5 6 2\n", {1, -1, 0}, lost) ==
        pcd("ascii", 3, 1) + "4 5 6 2\n7 8 9 1\n1 2 3 1\n");
  CHECK(rewritten("a.pcd", pcd("binary", 1, 2) + "\1\2\3\1\4\5\6\2", {1}, lost) == pcd("binary", 1, 1) + "\4\5\6\2");
  // One run of literal bytes, field by field.
  const std::string packed = little_endian(NumberType::uint32, {9, 8}) + "\7\1\4\2\5\3\6\1\2";
  CHECK(rewritten("a.pcd", pcd("binary_compressed", 2, 1) + packed, {1, -1, 0})
            .starts_with(pcd("binary_compressed", 3, 1)));
}

/// Version 1.4, with one variable-length record before the points and an extended one after them.
std::string las_with(int format, const std::vector<std::string>& points, std::initializer_list<double> bounds,
                     double firsts, double seconds) {
  using enum NumberType;
  const double count = double(points.size()), size = double(points[0].size());
  std::string bytes = "LASF"s.append(371, '\0');
  const auto put = [&](std::size_t at, const std::string& part) { bytes.replace(at, part.size(), part); };
  put(24, "\1\4");
  put(94, little_endian(uint16, {375}) + little_endian(uint32, {375 + 57, 1}) + char(format) +
              little_endian(uint16, {size}));
  if (format < 6) put(107, little_endian(uint32, {count, firsts, seconds}));
  put(131, little_endian(float64, {0.5, 0.5, 0.5, 1, 1, 1}) + little_endian(float64, bounds));
  put(235, little_endian(uint64, {375 + 57 + count * size}) + little_endian(uint32, {1}) +
               little_endian(uint64, {count, firsts, seconds}));
  bytes += "\0\0LASF_Projection\0"s + little_endian(uint16, {2112, 3}) + std::string(32, '\0') + "WKT";
  for (const std::string& point : points) bytes += point;
  return bytes + std::string(60, '\0');
}

TEST_CASE("A LAS with other rows keeps its header, records and flags, and counts again", "[cloud]") {
  const int format = GENERATE(0, 6);
  const auto point = [&](double x, double y, double z, int number, int flags) {
    std::string bytes = little_endian(NumberType::int32, {2 * (x - 1), 2 * (y - 1), 2 * (z - 1)}) + "\0\0"s;
    bytes += {char(number | 2 << (format < 6 ? 3 : 4)), char(flags)};
    return bytes.append(format < 6 ? 4 : 14, '\0');
  };
  const std::string first = point(1, 2, 3, 1, 0x40), second = point(4, 5, 6, 2, 0x80);
  const std::string las = las_with(format, {first, second}, {4, 1, 5, 2, 6, 3}, 1, 1);
  CHECK(rewritten("a.las", las, {1}) == las_with(format, {second}, {4, 4, 5, 5, 6, 6}, 0, 1));
  CHECK(rewritten("a.las", las, {1, 0}) == las_with(format, {second, first}, {4, 1, 5, 2, 6, 3}, 1, 1));
  CHECK(rewritten("a.las", las, {1, -1, 0}, {"LAS flags of the new or moved points"}) ==
        las_with(format, {second, point(7, 8, 9, 1, 0), first}, {7, 1, 8, 2, 9, 3}, 2, 1));
}

}  // namespace
}  // namespace selvage
