#include <catch2/catch.hpp>

#include <numbers>
#include <random>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>
#include <selvage/filters.hpp>
#include <selvage/heat_step.hpp>
#include <selvage/tet_laplacian.hpp>
#include <selvage/tet_mesh_file.hpp>

#include "scratch.hpp"

using namespace selvage;

namespace {

/// The unit cube as n³ cubes of six tetrahedra, half of them inverted. Inner points move by up to `jitter` spacings.
TetMesh tet_cube(int n, double jitter = 0) {
  std::mt19937 random(1);
  const int side = n + 1;
  TetMesh mesh{Points(side * side * side, 3), Tetrahedra(6 * n * n * n, 4)};
  for (int p = 0, t = 0; p < mesh.vertices.rows(); ++p) {
    const std::array at{p % side, p / side % side, p / side / side};
    for (int k = 0; k < 3; ++k)
      mesh.vertices(p, k) = (at[k] + (at[k] % n == 0 ? 0 : jitter * (double(random()) / 0x1p31 - 1))) / n;
    if (std::count(at.begin(), at.end(), n) > 0) continue;
    std::array steps{1, side, side * side};
    do {
      mesh.tetrahedra.row(t++) << p, p + steps[0], p + steps[0] + steps[1], p + steps[0] + steps[1] + steps[2];
    } while (std::next_permutation(steps.begin(), steps.end()));
  }
  return mesh;
}

/// The error of a heat step on cos πx · cos πy, whose eigenvalue is 2π².
double cosine_error(const Laplacian& laplacian, const Points& places) {
  using std::numbers::pi;
  constexpr double sigma = 0.3;
  const Signal wave = (pi * places.col(0).array()).cos() * (pi * places.col(1).array()).cos();
  const Signal expected = wave / (1 + pi * pi * sigma * sigma);
  const Signal error = blur(HeatStep(laplacian, {.sigma = sigma, .tolerance = 1e-5}), wave) - expected;
  return std::sqrt((laplacian.masses * error.col(0).square()).sum() /
                   (laplacian.masses * expected.col(0).square()).sum());
}

}  // namespace

TEST_CASE("the finite-element Laplacian converges at second order") {
  const double jitter = GENERATE(0.0, 0.2);
  const TetMesh coarse = tet_cube(8, jitter), fine = tet_cube(16, jitter);
  const double error = cosine_error(vertex_laplacian(fine), fine.vertices);
  CHECK(error < 0.01);
  CHECK(error < cosine_error(vertex_laplacian(coarse), coarse.vertices) / 3);
}

TEST_CASE("the finite-element Laplacian of a linear function is zero inside") {
  TetMesh mesh = tet_cube(5, 0.2);
  const Points places = mesh.vertices;
  mesh.vertices.array() += 1e6;
  const Laplacian laplacian = vertex_laplacian(mesh);
  Points sums = Points::Zero(places.rows(), 3);
  double least = 0;
  for (const Edge& edge : laplacian.edges) {
    sums.row(edge.a) += edge.weight * (places.row(edge.a) - places.row(edge.b));
    sums.row(edge.b) -= edge.weight * (places.row(edge.a) - places.row(edge.b));
    least = std::min(least, edge.weight);
  }
  for (Index p = 0; p < places.rows(); ++p) {
    if (places.row(p).minCoeff() > 0 && places.row(p).maxCoeff() < 1) REQUIRE(sums.row(p).norm() < 1e-8);
  }
  CHECK(least < -0.01);
  CHECK(laplacian.masses.sum() == Approx(1));
}

TEST_CASE("the Laplacian on cells joins each inner face once, and blurs about as far as it should") {
  const TetMesh mesh = tet_cube(8, GENERATE(0.0, 0.2));
  const Laplacian laplacian = cell_laplacian(mesh);
  CHECK(std::ssize(laplacian.edges) == (4 * mesh.tetrahedra.rows() - 12 * 8 * 8) / 2);
  CHECK(laplacian.masses.sum() == Approx(1));
  CHECK(cosine_error(laplacian, detail::cell_centres(mesh)) < 0.15);
}

TEST_CASE("flat, collapsed and repeated tetrahedra do no harm, and an unused point keeps its value") {
  TetMesh mesh = tet_cube(4);
  const int unused = int(mesh.vertices.rows());
  mesh.vertices.conservativeResize(unused + 2, 3);
  mesh.vertices.bottomRows(2) << 9, 9, 9, 0.1, 0.1, -GENERATE(0.0, 1e-14, 1e-6);
  mesh.tetrahedra.conservativeResize(mesh.tetrahedra.rows() + 6, 4);
  mesh.tetrahedra.bottomRows(6) << 0, 1, 5, 6, 0, 1, 6, unused + 1, 0, 1, 2, 3, 7, 7, 7, 7, 0, 0, 1, 5, 0, 1, 6, 31;
  for (const TetElements on : {TetElements::vertices, TetElements::cells}) {
    const bool points = on == TetElements::vertices;
    const Signal x = (points ? mesh.vertices : detail::cell_centres(mesh)).col(0);
    const Signal result = blur(HeatStep(points ? vertex_laplacian(mesh) : cell_laplacian(mesh), {.sigma = 0.3}), x);
    REQUIRE(result.allFinite());
    CHECK(result(0, 0) > x(0, 0) + 0.02);
    if (points) CHECK(result(unused, 0) == Approx(9));
  }
}

TEST_CASE("a tetrahedral mesh comes back from each format, also after its cells or arrays change") {
  const testing::Scratch scratch;
  const auto file = scratch / GENERATE("a.vtu", "a.vtk", "a.MSH");
  TetMesh mesh = tet_cube(7, 0.2);
  mesh.attributes = {{"50% <of> it & more", TetElements::vertices, Signal::Random(mesh.vertices.rows(), 2)},
                     {"stress", TetElements::cells, Signal::Random(mesh.tetrahedra.rows(), 9)}};
  const auto comes_back = [&] {
    CHECK(detail::write_and_list_losses(file, mesh).empty());
    const TetMesh back = read_tet_mesh(file);
    REQUIRE(back.attributes.size() == mesh.attributes.size());
    CHECK((back.vertices == mesh.vertices && back.tetrahedra == mesh.tetrahedra));
    for (const TetAttribute& array : mesh.attributes) {
      REQUIRE(back.find(array.name, array.on) != nullptr);
      CHECK((back.find(array.name, array.on)->values == array.values).all());
    }
    mesh = back;
  };
  comes_back();
  mesh.vertices *= 3;
  mesh.attributes[1].values += 1;
  mesh.attributes.push_back({"stress", TetElements::vertices, mesh.vertices});
  comes_back();
  mesh.tetrahedra.col(0).swap(mesh.tetrahedra.col(1));
  comes_back();
  mesh.attributes.clear();
  comes_back();
  mesh.attributes = {{"new", TetElements::cells, detail::cell_centres(mesh)},
                     {"new", TetElements::vertices, mesh.vertices}};
  comes_back();

  const std::string bytes = detail::read_file(file);
  for (std::size_t size = 0; size < bytes.size() / 4; size += 1 + size / 2)
    CHECK_THROWS_AS(read_tet_mesh(scratch.write(file.filename().string(), bytes.substr(0, size))), InputError);
  mesh.tetrahedra(3, 1) = -1;
  CHECK_THROWS_WITH(write_tet_mesh(file, mesh), Catch::Contains("tetrahedron 3 names point -1"));
}

TEST_CASE("a Gmsh view's steps are arrays, its partitions are one, and a value for a missing row is added") {
  const auto text = [](const std::string& rows) {
    const std::string view = "$NodeData\n1\n\"u\"\n0\n4\n", end = "$EndNodeData\n";
    return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$ParametricNodes\n4\n1 0 0 0 0 1\n2 1 0 0 1 1 .5\n3 0 1 0 2 1 .5 .5\n"
           "9 0 0 1 3 1\n$EndParametricNodes\n$Elements\n1\n1 4 0 1 2 3 9\n$EndElements\n" +
           view + "0\n1\n1\n1\n1 5.00\n" + end + view + "0\n1\n" + rows + end + view + "1\n1\n1\n1\n1 7\n" + end;
  };
  const testing::Scratch scratch;
  TetMesh mesh = read_tet_mesh(scratch.write("a.msh", text("1\n2\n2 6\n")));
  REQUIRE(mesh.attributes.size() == 2);
  CHECK(mesh.attributes[1].name == "u@1");
  Signal& u = mesh.attributes[0].values;
  CHECK((u(0, 0) == 5 && u(1, 0) == 6 && u.isNaN().count() == 2));
  u(3, 0) = 8;
  write_tet_mesh(scratch / "a.msh", mesh);
  CHECK(detail::read_file(scratch / "a.msh") == text("2\n2\n2 6\n9 8\n"));
}
