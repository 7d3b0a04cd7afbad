#include <catch2/catch.hpp>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>

#include "samples.hpp"

namespace selvage::testing {
namespace {

using Catch::Contains;
using Phrases = std::vector<std::string>;

std::string bytes_of(std::string_view name, const Mesh& mesh) {
  const Scratch scratch;
  write_mesh(scratch / name, mesh);
  return detail::read_file(scratch / name);
}

Mesh through_file(std::string_view name, const Mesh& mesh) { return mesh_of(name, bytes_of(name, mesh)); }

double largest_move(const Mesh& a, const Mesh& b) { return (a.vertices - b.vertices).cwiseAbs().maxCoeff(); }

TEST_CASE("An unchanged mesh comes back byte for byte, and a moved one moved", "[mesh files]") {
  for (const Sample& sample : square_samples()) {
    CAPTURE(sample.name);
    Mesh mesh = mesh_of(sample.name, sample.bytes);
    CHECK(bytes_of(sample.name, mesh) == sample.bytes);
    CHECK(detail::lost_in_conversion(mesh, sample.name).empty());
    mesh.vertices.row(2) << 1.25, 0.875, -0.5;
    const Mesh moved = through_file(sample.name, mesh);
    REQUIRE(moved.faces == mesh.faces);
    CHECK(moved.vertices == mesh.vertices);
    CHECK(detail::format_name(moved) == sample.format);
  }
}

TEST_CASE("An OBJ changes only in the vertices that moved and the normals that turned", "[mesh files]") {
  const std::string faces = "vt 0.50 0\r\nusemtl steel\r\nf 1/1/1 2/1/1 3/1/1\r\nf 1//2 3//2 4//2\r\n";
  const std::string still = "# part\r\nv 0.00 0 0\r\nv 1.00 0 0\r\nv 1.00 1 0\r\n";
  Mesh mesh = mesh_of("m.obj", still + "v  0.0\t1.0 0.0 # tip\r\nvn 0.0 0.1 1.0\r\nvn 0 0 -1\r\n" + faces);
  mesh.vertices(3, 2) = 1;
  CHECK(bytes_of("m.obj", mesh) ==
        still + "v  0.0\t1.0 1 # tip\r\nvn 0.0 0.1 1.0\r\nvn -0.57735 0.57735 -0.57735\r\n" + faces);

  Mesh commas = mesh_of("m.obj", "v 0,5 0 0\nv 1 0 0\n");
  commas.vertices(1, 0) = 1.25;
  CHECK(bytes_of("m.obj", commas) == "v 0,5 0 0\nv 1,25 0 0\n");
}

TEST_CASE("Stored normals follow the surface, unless the caller set them", "[mesh files]") {
  const auto tilted = [](std::string_view name, const std::string& bytes) {
    Mesh mesh = mesh_of(name, bytes);
    mesh.vertices.col(2) = 0.75 * mesh.vertices.col(0);
    return mesh;
  };
  // The two faces are wound in opposite ways.
  const std::string body = "0 0 0 0 0 1\n1 0 0 0 0 1\n1 1 0 0 0 1\n0 1 0 0 0 -1\n3 0 1 2\n3 0 3 2\n";
  const std::string turned = "0 0 0 -0.6 0 0.8\n1 0 0.75 -0.6 0 0.8\n1 1 0.75 -0.6 0 0.8\n0 1 0 0.6 0 -0.8\n";
  CHECK_THAT(bytes_of("m.off", tilted("m.off", "NOFF\n4 2 0\n" + body)), Contains(turned));
  CHECK_THAT(bytes_of("m.stl", tilted("m.stl", square_ascii_stl)), Contains("FACET NORMAL -0.6 0 0.8\n"));
  const std::string stl = bytes_of("m.stl", tilted("m.stl", square_binary_stl()));
  CHECK(stl.substr(84, 12) == pack(std::endian::little, -0.6F, 0.F, 0.8F));
  CHECK(stl.substr(132, 2) == square_binary_stl().substr(132, 2));

  std::string header = "ply\nformat ascii 1.0\nelement vertex 4\n";
  for (const std::string name : {"x", "y", "z", "nx", "ny", "nz"}) header += "property float " + name + "\n";
  Mesh ply = tilted("m.ply", header + "element face 2\nproperty list uchar int vertex_index\nend_header\n" + body);
  CHECK_THAT(bytes_of("m.ply", ply), Contains(turned));
  ply.attributes[1].values[0] = 0.5;
  CHECK_THAT(bytes_of("m.ply", ply), Contains("0 0 0 0 0.5 1\n1 0 0.75 0 0 1\n"));
}

TEST_CASE("A PLY keeps its types for changed attributes, and takes new ones", "[mesh files]") {
  Mesh mesh = mesh_of("m.ply", GENERATE(as<std::string>{}, square_ascii_ply, square_binary_ply(std::endian::big)));
  mesh.vertices.col(0).array() += 0.5;
  mesh.attributes[0].values << -4, 20.6, 300, std::nan("");
  mesh.attributes.push_back({"mean height", Elements::vertices, Eigen::Array4d(0.1, 0.2, 0.3, 0.4)});
  mesh.attributes.push_back({"area", Elements::faces, Eigen::Array2d(0.5, 0.25)});
  CHECK(detail::lost_in_conversion(mesh, "m.ply").empty());
  CHECK_THAT(bytes_of("m.ply", mesh), Contains("property uchar grade\nproperty double mean_height\nelement face") &&
                                          Contains("property short part\nproperty float area\nelement camera"));
  const Mesh back = through_file("m.ply", mesh);
  REQUIRE(back.attributes.size() == 4);
  CHECK(back.vertices == mesh.vertices);
  CHECK((back.attributes[0].values == Eigen::Array4d(0, 21, 255, 13)).all());
  CHECK((back.attributes[1].values == mesh.attributes[2].values).all());
  CHECK((back.attributes[3].values == mesh.attributes[3].values).all());
}

TEST_CASE("Coordinates get the digits that their scale needs, and no more", "[mesh files]") {
  const char* name = GENERATE("m.obj", "m.off", "m.ply");
  for (const double scale : {1e-30, 1e-9, 1.0, 1e9}) {
    const Mesh survey{scale * (square_vertices.array() / 3 + 5e6), square_faces};
    CHECK(largest_move(through_file(name, survey), survey) < 1e-7 * scale);
  }
  CHECK_THAT(bytes_of("m.obj", {square_vertices * 4 / 3, square_faces}), Contains("v 1.3333333 1.3333333 0\n"));
}

TEST_CASE("PLY coordinates are widened if their type cannot hold the result", "[mesh files]") {
  Mesh far = mesh_of("m.ply", square_binary_ply(std::endian::big));
  far.vertices.col(0).array() += 5e6 + 0.1;
  const Mesh back = through_file("m.ply", far);
  CHECK(back.vertices == far.vertices);
  CHECK((back.attributes[0].values == far.attributes[0].values).all());

  Mesh grid = mesh_of("m.ply",
                      "ply\nformat ascii 1.0\nelement vertex 2\nproperty int x\nproperty int y\n"
                      "property int z\nend_header\n0 0 0\n7 0 0\n");
  grid.vertices(1, 1) = 0.25;
  CHECK_THAT(bytes_of("m.ply", grid), Contains("double y\nproperty double z\nend_header\n0 0 0\n7 0.25 0\n"));
}

TEST_CASE("Colours pass between formats on each one's scale", "[mesh files]") {
  const Mesh obj = mesh_of("m.obj", "v 0 0 0 1 0.2 0\nv 1 0 0 0 0 0.6\n");
  CHECK(bytes_of("m.off", obj) == "COFF\n2 0 0\n0 0 0 255 51 0 255\n1 0 0 0 0 153 255\n");
  CHECK(bytes_of("m.obj", through_file("m.ply", obj)) == "v 0 0 0 1 0.2 0\nv 1 0 0 0 0 0.6\n");

  Mesh bytes = through_file("m.off", obj);
  bytes.attributes[1].values[1] = 99.7;
  CHECK_THAT(bytes_of("m.off", bytes), Contains("\n1 0 0 0 100 153 255\n"));

  Mesh plain = mesh_of("m.off", "OFF\n2 0 0\n0 0 0 # kept\n1 0 0\n");
  plain.attributes = obj.attributes;
  CHECK(bytes_of("m.off", plain) == "COFF\n2 0 0\n0 0 0 255 51 0 255 # kept\n1 0 0 0 0 153 255\n");
}

TEST_CASE("Another format or other faces give a new file, and the losses are listed", "[mesh files]") {
  Mesh mesh = mesh_of("m.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 9 9 9\nvt 0 0\nf 1/1 2/1 3/1 4/1\n");
  mesh.attributes.push_back({"area", Elements::faces, Eigen::ArrayXd::Ones(1)});
  CHECK(detail::lost_in_conversion(mesh, "m.obj") == Phrases{"face attribute 'area'"});
  CHECK(detail::lost_in_conversion(mesh, "m.ply") == Phrases{"texture coordinates"});
  CHECK(detail::lost_in_conversion(mesh, "m.stl") == Phrases{"texture coordinates", "face attribute 'area'",
                                                             "polygons (cut into triangles)",
                                                             "vertices that no face uses"});
  CHECK(through_file("m.stl", mesh).faces == square_faces);
  CHECK(through_file("m.ply", mesh).attributes.at(0).values[0] == 1);

  mesh.attributes.clear();
  mesh.faces.push_back(std::vector<int>(1000, 4));
  for (const char* name : {"m.obj", "m.off", "m.ply"}) CHECK(through_file(name, mesh).faces == mesh.faces);
  CHECK_THAT(detail::lost_in_conversion({square_vertices.array() + 5e6 + 0.1, square_faces}, "m.stl").at(0),
             Contains("precision"));
}

TEST_CASE("A mesh that cannot be written leaves the earlier file whole", "[mesh files]") {
  const Scratch scratch;
  const auto file = scratch.write("m.obj", square_obj);
  Mesh mesh = read_mesh(file);
  CHECK_THROWS_AS(write_mesh(scratch / "m.png", mesh), InputError);
  mesh.vertices(0, 0) = std::nan("");
  CHECK_THROWS_WITH(write_mesh(file, mesh), Contains("m.obj: vertex 0 is not a finite point"));
  CHECK(detail::read_file(file) == square_obj);
}

}  // namespace
}  // namespace selvage::testing
