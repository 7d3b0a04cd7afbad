#include <catch2/catch.hpp>

#include <selvage/cloud_file.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/mesh_file.hpp>

#include "scratch.hpp"

namespace selvage {

TEST_CASE("Every cloud format holds survey coordinates, normals and colours", "[cloud]") {
  const std::string extension =
      GENERATE(".ply", ".obj", ".off", ".xyz", ".csv", ".tsv", ".txt", ".pcd", ".las", ".e57");
  CAPTURE(extension);
  const testing::Scratch scratch;
  Cloud cloud{.points = Points::Random(20, 3).array() + 5e6, .normals = Points::Random(20, 3).rowwise().normalized()};
  for (const char* name : {"red", "green", "blue"}) {
    cloud.attributes.push_back({.name = name, .values = Eigen::ArrayXd::LinSpaced(20, 0, 190)});
  }
  const auto first = scratch / ("a" + extension), second = scratch / ("b" + extension);
  write_cloud(first, cloud);
  CHECK(is_cloud_file(first));
  const Cloud back = read_cloud(first);
  CHECK((back.points - cloud.points).norm() < 1e-6);
  REQUIRE(back.normals.rows() == 20);
  CHECK((back.normals - cloud.normals).norm() < 1e-5);
  CHECK(std::any_of(back.attributes.begin(), back.attributes.end(), [](const auto& a) { return a.name == "red"; }));
  write_cloud(second, back);
  CHECK(detail::read_file(first) == detail::read_file(second));
}

TEST_CASE("Normals are added to a cloud's file, and the rest is kept", "[cloud]") {
  const auto [name, before, after] = GENERATE(table<std::string, std::string, std::string>(
      {{"a.xyz", "1.0 2 3\nnan 5 6\n", "1.0 2 3 0 0 1\nnan 5 6 0 0 1\n"},
       {"a.pts", "1\n1 2 3 -7 1 0 0\n1\n4 5 6 8 0 1 0\n", "1\n1 2 3 -7 0 0 1\n1\n4 5 6 8 0 0 1\n"},
       {"a.csv", "//X,Y,Z,t\r\n1,2,3,\"a,b\"\r\n4,5,6,c\r\n",
        "//X,Y,Z,t,nx,ny,nz\r\n1,2,3,\"a,b\",0,0,1\r\n4,5,6,c,0,0,1\r\n"},
       {"a.off", "OFF\n2 0 0\n1 2 3\nnan 5 6\n", "NOFF\n2 0 0\n1 2 3 0 0 1\nnan 5 6 0 0 1\n"}}));
  const testing::Scratch scratch;
  const auto file = scratch.write(name, before);
  Cloud cloud = read_cloud(file);
  cloud.normals = Eigen::RowVector3d(0, 0, 1).replicate(2, 1);
  write_cloud(file, cloud);
  CHECK(detail::read_file(file) == after);
  CHECK(read_cloud(file).normals.rows() == 2);
}

TEST_CASE("A table that gains columns changes no more than it must to read back, or is not written", "[cloud]") {
  const testing::Scratch scratch;
  const auto with_normals = [&](std::string_view bytes) {
    Cloud cloud = read_cloud(scratch.write("in.csv", bytes));
    cloud.normals = Eigen::RowVector3d(0, 0, 1).replicate(cloud.points.rows(), 1);
    write_cloud(scratch / "out.csv", cloud);
    return detail::read_file(scratch / "out.csv");
  };
  CHECK(with_normals("Survey\n1,2,3\n") == "Survey\n1,2,3,0,0,1\n");
  const std::string guarded = "Survey\n# a,b,c,d,e,f\nx,y,z,nx,ny,nz\n1,2,3,0,0,1\n";
  CHECK(with_normals("Survey\na,b,c,d,e,f\n1,2,3\n") == guarded);
  // With six columns, the comment would be a row with a missing x.
  CHECK_THROWS_WITH(with_normals("x,y,z\n1,2,3\n#N/A,1,1,1,1,1\n"), Catch::Contains("would not read back"));
  CHECK(detail::read_file(scratch / "out.csv") == guarded);
}

TEST_CASE("A first point is not taken for a title because its row ends in a separator", "[cloud]") {
  const testing::Scratch scratch;
  CHECK(read_cloud(scratch.write("a.csv", "id,x,y,z\nP1,1,2,3,\nP2,4,5,6\nP3,7,8,9\n")).points.rows() == 3);
}

TEST_CASE("Bad clouds are refused with the place", "[cloud]") {
  const auto [name, bytes, message] = GENERATE(table<std::string, std::string, std::string>(
      {{"a.xyz", "1 2 3\n4 5 6\n7 8 9\n1 2 3\n7 8", "a.xyz:5:"},
       {"a.pts", "3\n1 2 3\n", "a.pts:1:"},
       {"a.las", "LASF", "byte 4"},
       {"a.pcd", "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS 2000000000\nDATA binary\n", "cut off"}}));
  const testing::Scratch scratch;
  CHECK_THROWS_WITH(read_cloud(scratch.write(name, bytes)), Catch::Contains(message));
}

TEST_CASE("Edge lists and meshes are not clouds, and meshes may not miss points", "[cloud]") {
  const testing::Scratch scratch;
  CHECK_FALSE(is_cloud_file(scratch.write("a.csv", "from,to,weight\n1,2,3\n")));
  CHECK_FALSE(is_cloud_file(scratch.write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")));
  CHECK_THROWS_WITH(read_mesh(scratch.write("b.obj", "v nan 0 0\n")), Catch::Contains("NaN"));
}

}  // namespace selvage
