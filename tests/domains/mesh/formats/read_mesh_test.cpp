#include <catch2/catch.hpp>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>

#include "samples.hpp"

namespace selvage::testing {
namespace {

using Catch::Contains;

std::string with_replaced(std::string text, std::string_view old, std::string_view replacement) {
  return text.replace(text.find(old), old.size(), replacement);
}

std::vector<double> values_named(const Mesh& mesh, std::string_view name, Elements on = Elements::vertices) {
  for (const Attribute& attribute : mesh.attributes) {
    if (attribute.name == name && attribute.on == on) return {attribute.values.begin(), attribute.values.end()};
  }
  return {};
}

TEST_CASE("Every format and dialect gives the same mesh", "[mesh files]") {
  for (const Sample& sample : square_samples()) {
    CAPTURE(sample.name);
    const Mesh mesh = mesh_of(sample.name, sample.bytes);
    REQUIRE(mesh.vertices.rows() == 4);
    CHECK(mesh.vertices == square_vertices);
    CHECK(mesh.faces == square_faces);
    CHECK(detail::format_name(mesh) == sample.format);
    CHECK(is_mesh_file(sample.name));
    if (sample.format != "OBJ") CHECK(detail::format_name(mesh_of("misnamed.obj", sample.bytes)) == sample.format);
  }
}

TEST_CASE("Polygons, strips and bare points are read", "[mesh files]") {
  const Faces quad = Eigen::RowVector4i(3, 0, 1, 2);
  CHECK(mesh_of("m.obj", with_replaced(square_obj, "f 1 2 3\nf 1 3 4", "f 4 1 2 3")).faces == quad);
  CHECK(mesh_of("m.obj", "v 1 2 3\nv 1 2 3\n").vertices.rows() == 2);
  const Mesh strips = mesh_of("m.ply",
                              "ply\nformat ascii 1.0\nelement tristrips 1\nproperty list int int vertex_indices\n"
                              "element vertex 4\nproperty int z\nproperty int y\nproperty int x\nend_header\n"
                              "8 0 1 2 3 -1 3 1 0\n1 2 3\n0 0 1\n0 1 0\n1 0 0\n");
  CHECK(strips.faces == Faces(Eigen::Matrix3i{{0, 1, 2}, {2, 1, 3}, {3, 1, 0}}));
  CHECK(strips.vertices.row(0) == Eigen::RowVector3d(3, 2, 1));
}

TEST_CASE("Properties and colours become attributes", "[mesh files]") {
  for (const std::string& bytes : {square_ascii_ply, square_binary_ply(std::endian::big)}) {
    const Mesh mesh = mesh_of("m.ply", bytes);
    CHECK(mesh.attributes.size() == 2);
    CHECK(values_named(mesh, "grade") == std::vector<double>{10, 11, 12, 13});
    CHECK(values_named(mesh, "part", Elements::faces) == std::vector<double>{-7, 8});
  }
  const auto green = values_named(mesh_of("m.obj", "v 0 0 0\nv 1 0 0 1 0.5 0\n"), "green");
  REQUIRE(green.size() == 2);
  CHECK(std::isnan(green[0]));
  CHECK(green[1] == 0.5);
  const Mesh off = mesh_of("m.off", "STCNOFF\n1 0 0\n0 0 0  0 0 1  10 20 30 40  0.5 0.5\n");
  CHECK(values_named(off, "red") == std::vector<double>{10});
  CHECK(values_named(off, "alpha") == std::vector<double>{40});
}

TEST_CASE("A malformed mesh is refused with its place and cause", "[mesh files]") {
  const auto obj = [](auto old, auto text) { return mesh_of("m.obj", with_replaced(square_obj, old, text)); };
  CHECK_THROWS_WITH(obj("3 4", "3 5"), Contains("m.obj:6: the face names vertex 5, but the file has 4"));
  CHECK_THROWS_WITH(obj("3 4", "3 -5"), Contains("m.obj:6: the face names vertex -5"));
  CHECK_THROWS_WITH(obj("f 1", "f 0"), Contains("m.obj:5: the face names vertex 0"));
  CHECK_THROWS_WITH(obj("f 1", "vn 0 0 1\nf 1//2"), Contains("m.obj:6: the face names normal 2"));
  CHECK_THROWS_WITH(obj("3 4", "3"), Contains("m.obj:6: a face needs 3 corners"));
  CHECK_THROWS_WITH(obj("1 1 0", "1 1 -1.#IND"), Contains("m.obj:3: a coordinate is NaN"));
  CHECK_THROWS_WITH(obj("1 1 0", "1 1e999 0"), Contains("m.obj:3: a coordinate is infinite"));
  CHECK_THROWS_WITH(obj("1 1 0", "1 \x7f 0"), Contains("m.obj:3: expected a number, found '\\x7f'"));
  CHECK_THROWS_WITH(obj("v 1 1", "v1 1"), Contains("m.obj:3: expected a statement"));
  CHECK_THROWS_WITH(mesh_of("m.obj", square_obj + std::string(9, '\0')), Contains("m.obj:7: a zero byte"));
  CHECK_THROWS_WITH(mesh_of("m.obj", "# nothing\n"), Contains("m.obj: the file has no vertices"));
  CHECK_THROWS_WITH(mesh_of("m.dat", square_obj), Contains("neither the content nor the extension"));

  const auto off = [](auto old, auto text) { return mesh_of("m.off", with_replaced(square_off, old, text)); };
  CHECK_THROWS_WITH(off("4 2", "4 2000000000"), Contains("m.off:2: a file of"));
  CHECK_THROWS_WITH(off("4 2", "4 1"), Contains("m.off:8: there is more data"));
  CHECK_THROWS_WITH(off("2 3\n", "2 4\n"), Contains("m.off:8: the face names vertex 4"));

  const auto ply = [](auto old, auto text) { return mesh_of("m.ply", with_replaced(square_ascii_ply, old, text)); };
  CHECK_THROWS_WITH(ply("vertex 4", "vertex 4000000000000"), Contains("m.ply:4: the file is cut off or miscounted"));
  CHECK_THROWS_WITH(ply("y uchar", "y\u00a0uchar"), Contains("m.ply:8: expected 'property', then a space"));
  CHECK_THROWS_WITH(ply("float z", "float w"), Contains("m.ply:4: element 'vertex' has no property 'z'"));
  CHECK_THROWS_WITH(ply("vertex 4", "vertex 4000000000000\nelement other 4"), Contains("has no properties"));
  CHECK_THROWS_WITH(ply("1 0 0 11", "1 0 11"), Contains("m.ply:16: the numbers of this 'vertex' do not match"));
  CHECK_THROWS_WITH(ply("2 3 8", "2 4 8"), Contains("m.ply:20: the face names vertex 4"));

  std::string stl = square_binary_stl();
  CHECK_THROWS_WITH(mesh_of("m.stl", stl.replace(100, 4, "\xff\xff\xff\x7f")),
                    Contains("byte 100: a coordinate is NaN"));
  CHECK_THROWS_WITH(mesh_of("m.stl", stl.replace(80, 1, "\1")), Contains("byte 80: the header counts 1 facets"));
  CHECK_THROWS_WITH(mesh_of("m.stl", stl.replace(83, 1, "\x7f")), Contains("byte 184: the file is cut off"));
}

TEST_CASE("A file that states its length is refused wherever it is cut off", "[mesh files]") {
  const std::vector<Sample> samples{{"m.off", square_off.substr(0, square_off.size() - 1), ""},
                                    {"m.ply", square_ascii_ply.substr(0, square_ascii_ply.size() - 1), ""},
                                    {"m.ply", square_binary_ply(std::endian::little), ""},
                                    {"m.stl", square_ascii_stl.substr(0, square_ascii_stl.find("\nSOLID")), ""},
                                    {"m.stl", square_binary_stl(), ""}};
  for (const Sample& sample : samples) {
    for (std::size_t size = 0; size < sample.bytes.size(); ++size) {
      CAPTURE(sample.name, size);
      CHECK_THROWS_AS(mesh_of(sample.name, sample.bytes.substr(0, size)), InputError);
    }
  }
}

TEST_CASE("Other programs' files come back byte for byte", "[mesh files][shared]") {
  const Scratch scratch;
  for (const char* name : {"formats/meshes", "scans"}) {
    const auto folder = std::filesystem::path(SELVAGE_SHARED_DATA) / name;
    if (!is_directory(folder)) {
      WARN("skipped: " << folder << " is missing");
      continue;
    }
    for (const std::filesystem::path& file : std::filesystem::directory_iterator(folder)) {
      CAPTURE(file);
      if (file.filename() == "number_formats.obj") {
        CHECK_THROWS_WITH(read_mesh(file), Contains(":11: expected a number, found '3.1+e2'"));
        continue;
      }
      const auto copy = scratch / file.filename().string();
      write_mesh(copy, read_mesh(file));
      CHECK((detail::read_file(copy) == detail::read_file(file)));
    }
  }
}

}  // namespace
}  // namespace selvage::testing
