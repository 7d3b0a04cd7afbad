#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <catch2/catch.hpp>

#include <selvage/detail/complex_files.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/formats.hpp>
#include <selvage/image_file.hpp>
#include <selvage/mesh_file.hpp>

#include "scratch.hpp"

namespace selvage::detail {

TEST_CASE("The manual names every extension in the registry", "[formats]") {
  const std::string page = read_file(SELVAGE_SOURCE_FOLDER "/docs/formats.md");
  for (const Format& format : formats()) {
    for (const std::string_view extension : format.extensions) {
      CAPTURE(extension);
      CHECK(page.find('`' + std::string(extension) + '`') != std::string::npos);
    }
  }
}

TEST_CASE("A file's domain follows from its name, and where need be from its content", "[formats]") {
  const std::string picture = "P2 1 1 9 5\n", points = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";
  const auto [name, bytes, domain] =
      GENERATE_REF(table<std::string, std::string, std::string>({{"a.OBJ", points + "f 1 2 3\n", "mesh"},
                                                                 {"a.obj", points, "cloud"},
                                                                 {"a.ply", "damaged", "mesh"},
                                                                 {"a.csv", "x,y,z\n1,2,3\n", "cloud"},
                                                                 {"a.csv", "from,to\n1,2\n", "table"},
                                                                 {"a.txt", picture, "table"},
                                                                 {"a.npy", "", "grid"},
                                                                 {"a.nii.gz", "", "grid"},
                                                                 {"a.dat", picture, "grid"},
                                                                 {"a.xyz", picture, "grid"},
                                                                 {"a.xyz", "", "cloud"},
                                                                 {"a.laz", "", "cloud"},
                                                                 {"a.vtk", picture, "tetrahedra"},
                                                                 {"a.edges", "a b\n", "graph"},
                                                                 {"a.mtx", "", "graph"},
                                                                 {"a.simplices", picture, "complex"},
                                                                 {"a.dat", "1 2 3\n", "mesh"}}));
  CAPTURE(name, bytes);
  CHECK(domain_of_file(testing::Scratch().write(name, bytes)) == domain);
}

TEST_CASE("Finding the domain takes nothing from a pipe", "[formats]") {
  const testing::Scratch scratch;
  const auto pipe = scratch / GENERATE("pipe", "pipe.obj");
  REQUIRE(mkfifo(pipe.c_str(), 0600) == 0);
  const Descriptor ends(open(pipe.c_str(), O_RDWR | O_NONBLOCK));
  REQUIRE(::write(ends, "v 0 0 0\n", 8) == 8);
  CHECK(domain_of_file(pipe) == "mesh");
  std::array<char, 16> bytes{};
  CHECK(::read(ends, bytes.data(), bytes.size()) == 8);
}

TEST_CASE("Messages and help list the registry's formats", "[formats]") {
  CHECK(list_extensions("complex") == ".simplices");
  CHECK_THAT(list_extensions("mesh"), Catch::StartsWith(".obj, .off, .ply") && Catch::Contains(" or ."));
  CHECK_THAT(describe_formats(), Catch::StartsWith("mesh: OBJ (.obj), OFF (.off)") &&
                                     Catch::Contains("\ngrid: PNG (.png), JPEG (.jpg .jpeg)") &&
                                     Catch::Contains("CSV (.csv; output only)"));
  CHECK(format_named_by("a.las", "mesh") == nullptr);
  CHECK_THROWS_WITH(write_as("complex", "a.obj", TopSimplices{}), "a.obj: the complex is written as .simplices");
}

TEST_CASE("Values of any domain pass through the registry, which tells what a file loses", "[formats]") {
  const testing::Scratch scratch;
  const std::any mesh = read_as("mesh", scratch.write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\ng a\nf 1 2 3\n"));
  CHECK(write_as("mesh", scratch / "a.off", mesh) == Phrases{"groups"});
  CHECK(write_as("mesh", scratch / "no extension", std::any_cast<Mesh>(&mesh)).empty());
  CHECK(read_file(scratch / "no extension") == read_file(scratch / "a.obj"));
  CHECK_THROWS_WITH(write_as("cloud", scratch / "a.xyz", mesh), Catch::Contains("cannot hold this kind of data"));
  CHECK(write_as("grid", scratch / "a.png", Image{{.size = {2, 1, 1}}, Signal{{3.5}, {7}}}) == Phrases{"fractions"});

  const TopSimplices simplices{{{0, 1, 2}, {2, 3}}, {"a", "New York", "#c", "d,e"}};
  CHECK(write_as("complex", scratch / "a.simplices", simplices).empty());
  const auto back = std::any_cast<TopSimplices>(read_as("complex", scratch / "a.simplices"));
  CHECK(back.tops == simplices.tops);
  CHECK(back.names == simplices.names);
}

}  // namespace selvage::detail
