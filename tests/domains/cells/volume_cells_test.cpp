#include <catch2/catch.hpp>

#include <map>
#include <numbers>
#include <random>
#include <sstream>

#include <selvage/detail/volume_cells.hpp>
#include <selvage/error.hpp>
#include <selvage/filters.hpp>
#include <selvage/heat_step.hpp>
#include <selvage/tet_laplacian.hpp>
#include <selvage/tet_mesh_file.hpp>

#include "scratch.hpp"

using namespace selvage;

namespace {

/// How a cube is cut. Each word is a cell, whose digits are the cube's corners in VTK's order, or 8 for its centre.
struct CubeCut {
  CellShape shape;
  std::string cells;
  /// The nodes that follow the corners, each by the cell's corners that it is the mean of.
  std::string middles = {};
};

const std::string hexahedron_edges = "01 12 23 30 45 56 67 74 04 15 26 37", wedge_edges = "01 12 20 34 45 53 03 14 25",
                  pyramid_edges = "01 12 23 30 04 14 24 34";
const std::string two_wedges = "021465 032476", six_pyramids = "01238 47658 04518 15628 26738 37408";

/// Where there are several cuts, the columns of cubes take them in turn.
const std::map<std::string, std::vector<CubeCut>> cube_cuts{
    {"tetrahedra of 10", {{CellShape::tetrahedron, "0126 0236 0376 0746 0456 0516", "01 12 20 03 13 23"}}},
    {"hexahedra", {{CellShape::hexahedron, "01234567"}}},
    {"hexahedra of 20", {{CellShape::hexahedron, "01234567", hexahedron_edges}}},
    {"hexahedra of 24", {{CellShape::hexahedron, "01234567", hexahedron_edges + " 0374 1265 0154 3267"}}},
    {"hexahedra of 27",
     {{CellShape::hexahedron, "01234567", hexahedron_edges + " 0374 1265 0154 3267 0123 4567 01234567"}}},
    {"collapsed hexahedra", {{CellShape::hexahedron, "01224566 02334677"}}},
    {"wedges", {{CellShape::wedge, two_wedges}}},
    {"wedges of 12", {{CellShape::wedge, two_wedges, "01 12 20 34 45 53"}}},
    {"wedges of 15", {{CellShape::wedge, two_wedges, wedge_edges}}},
    {"wedges of 18", {{CellShape::wedge, two_wedges, wedge_edges + " 0143 1254 2035"}}},
    {"pyramids", {{CellShape::pyramid, six_pyramids}}},
    {"pyramids of 13", {{CellShape::pyramid, six_pyramids, pyramid_edges}}},
    {"pyramids of 14", {{CellShape::pyramid, six_pyramids, pyramid_edges + " 0123"}}},
    {"mixed",
     {{CellShape::hexahedron, "01234567"}, {CellShape::wedge, two_wedges}, {CellShape::pyramid, six_pyramids}}},
    {"mixed and quadratic",
     {{CellShape::hexahedron, "01234567", hexahedron_edges},
      {CellShape::wedge, two_wedges, wedge_edges},
      {CellShape::pyramid, six_pyramids, pyramid_edges}}}};

std::vector<std::string> words_in(const std::string& text) {
  std::istringstream stream(text);
  return {std::istream_iterator<std::string>(stream), {}};
}

/// The unit cube as n³ cubes. Inner nodes move by up to `jitter` of a cube's side, so faces are warped and edges bent.
TetMesh cut_cube(const std::vector<CubeCut>& cuts, int n, double jitter = 0) {
  const Eigen::Array<int, 9, 3> corners{{0, 0, 0}, {8, 0, 0}, {8, 8, 0}, {0, 8, 0}, {0, 0, 8},
                                        {8, 0, 8}, {8, 8, 8}, {0, 8, 8}, {4, 4, 4}};
  std::map<std::array<int, 3>, int> numbers;
  TetMesh mesh;
  for (int cube = 0; cube < n * n * n; ++cube) {
    const Eigen::Array<int, 1, 3> origin(cube % n, cube / n % n, cube / n / n);
    const CubeCut& cut = cuts[(origin[0] + origin[1]) % cuts.size()];
    for (const std::string& word : words_in(cut.cells)) {
      std::vector<std::string> nodes = words_in(cut.middles);
      for (auto k = word.size(); k-- > 0;) nodes.insert(nodes.begin(), std::to_string(k));
      VolumeCell& cell = mesh.cells.emplace_back(VolumeCell{cut.shape});
      for (const std::string& between : nodes) {
        Eigen::Array<int, 1, 3> at = Eigen::Array<int, 1, 3>::Zero();
        for (const char k : between) at += corners.row(word[k - '0'] - '0');
        at = 8 * origin + at / int(between.size());
        cell.nodes.push_back(numbers.emplace(std::array{at[0], at[1], at[2]}, int(numbers.size())).first->second);
      }
    }
  }
  std::mt19937 random(1);
  mesh.vertices.resize(std::ssize(numbers), 3);
  for (const auto& [at, p] : numbers) {
    for (int k = 0; k < 3; ++k)
      mesh.vertices(p, k) = (at[k] / 8.0 + (at[k] % (8 * n) == 0 ? 0 : jitter * (double(random()) / 0x1p31 - 1))) / n;
  }
  return mesh;
}

struct WaveBlur {
  /// Of cos πx along one axis, whose eigenvalue is π².
  WaveBlur(const Laplacian& laplacian, const Points& places, int axis) {
    using std::numbers::pi;
    constexpr double sigma = 0.3;
    const Signal wave = (pi * places.col(axis).array()).cos();
    const Eigen::ArrayXd result = blur(HeatStep(laplacian, {.sigma = sigma, .tolerance = 1e-5}), wave).col(0);
    const auto dot = [&](const Eigen::ArrayXd& a, const Eigen::ArrayXd& b) { return (laplacian.masses * a * b).sum(); };
    const Eigen::ArrayXd expected = wave.col(0) / (1 + pi * pi * sigma * sigma / 2);
    error = std::sqrt(dot(result - expected, result - expected) / dot(expected, expected));
    width = std::sqrt(2 * (dot(wave.col(0), wave.col(0)) / dot(result, wave.col(0)) - 1)) / pi / sigma;
  }

  /// Both are relative.
  double error, width;
};

}  // namespace

TEST_CASE("on cells of every kind, a linear function has no Laplacian inside, and every node has a mass") {
  for (const auto& [name, cuts] : cube_cuts) {
    INFO(name);
    TetMesh mesh = cut_cube(cuts, 3, 0.08);
    const Points places = mesh.vertices;
    mesh.vertices.array() += 1e5;
    const Laplacian laplacian = vertex_laplacian(mesh);
    Points sums = Points::Zero(places.rows(), 3);
    for (const Edge& edge : laplacian.edges) {
      sums.row(edge.a) += edge.weight * (places.row(edge.a) - places.row(edge.b));
      sums.row(edge.b) -= edge.weight * (places.row(edge.a) - places.row(edge.b));
    }
    const auto inside = (places.array() > 0 && places.array() < 1).rowwise().all();
    CHECK(inside.select(sums.rowwise().norm().array(), 0).maxCoeff() < 1e-7);
    CHECK(laplacian.masses.minCoeff() > 0);
    CHECK(laplacian.masses.sum() == Approx(1));
    CHECK(detail::signed_volumes(mesh).minCoeff() > 0);
  }
}

TEST_CASE("on cells of every kind, the blur is as wide as asked along each axis, and converges on the vertices") {
  for (const auto& [name, cuts] : cube_cuts) {
    const TetMesh coarse = cut_cube(cuts, 4, 0.05), fine = cut_cube(cuts, 8, 0.05);
    const Laplacian on_vertices = vertex_laplacian(fine), on_cells = cell_laplacian(fine);
    for (const int axis : {0, 1, 2}) {
      INFO(name << " along " << axis);
      const WaveBlur found(on_vertices, fine.vertices, axis);
      CHECK(found.width == Approx(1).margin(0.01));
      CHECK(found.error < WaveBlur(vertex_laplacian(coarse), coarse.vertices, axis).error / 2.5);
      CHECK(WaveBlur(on_cells, detail::cell_centres(fine), axis).width == Approx(1).margin(0.1));
    }
  }
}

TEST_CASE("a grid of boxes has the seven-point stencil") {
  const auto [name, n] = GENERATE(std::pair("hexahedra", 4), std::pair("hexahedra of 27", 2));
  TetMesh mesh = cut_cube(cube_cuts.at(name), n);
  const Eigen::RowVector3d spacing(1, 2, 50);
  mesh.vertices *= 4 * spacing.asDiagonal();
  CHECK(mesh.mean_edge_length() == Approx(spacing.mean()));
  const Laplacian laplacian = vertex_laplacian(mesh);
  REQUIRE(laplacian.edges.size() == 3 * 4 * 5 * 5);
  int at_centre = 0;
  for (const Edge& edge : laplacian.edges) {
    for (const Index end : {edge.a, edge.b}) {
      if (mesh.vertices.row(end) != 2 * spacing) continue;
      ++at_centre;
      const double squared_length = (mesh.vertices.row(edge.a) - mesh.vertices.row(edge.b)).squaredNorm();
      CHECK(edge.weight / laplacian.masses[end] == Approx(1 / squared_length));
    }
  }
  CHECK(at_centre == 6);
}

TEST_CASE("cells of different shapes are joined through their shared faces, and the rest is the boundary") {
  TetMesh mesh = cut_cube(cube_cuts.at("hexahedra"), 1);
  mesh.vertices.conservativeResize(10, 3);
  mesh.vertices.bottomRows(2) << 0.5, 0.5, 2, 0.5, -1, 2;
  mesh.cells.push_back({CellShape::pyramid, {4, 5, 6, 7, 8}});
  mesh.tetrahedra = Tetrahedra{{4, 5, 8, 9}};
  const Laplacian laplacian = cell_laplacian(mesh);
  CHECK(laplacian.masses.isApprox(Eigen::Array3d(0.25, 1, 1.0 / 3)));
  REQUIRE(laplacian.edges.size() == 2);
  CHECK((laplacian.edges[0].a == 1 && laplacian.edges[0].b == 2));
  CHECK(laplacian.edges[0].weight == Approx(1 / 0.7));
  CHECK(detail::boundary_faces(mesh).size() == 4 + 6 + 5 - 4);
}

TEST_CASE("flat, collapsed and inverted hexahedra do no harm") {
  TetMesh mesh = cut_cube(cube_cuts.at("hexahedra"), 3);
  const Laplacian before = vertex_laplacian(mesh);
  std::vector<int>& first = mesh.cells[0].nodes;
  std::rotate(first.begin(), first.begin() + 4, first.end());
  CHECK(vertex_laplacian(mesh).masses.isApprox(before.masses));
  CHECK(vertex_laplacian(mesh).edges.size() == before.edges.size());

  const int top = int(mesh.vertices.rows());
  mesh.vertices.conservativeResize(top + 4, 3);
  mesh.vertices.bottomRows(4) = mesh.vertices.topRows(4);
  mesh.vertices.bottomRows(4).col(2).array() -= GENERATE(0.0, 1e-14, 1e-6);
  mesh.cells.push_back({CellShape::hexahedron, {0, 1, 2, 3, top, top + 1, top + 2, top + 3}});
  mesh.cells.push_back({CellShape::hexahedron, std::vector(8, 5)});
  mesh.cells.push_back({CellShape::hexahedron, {0, 0, 0, 0, 1, 1, 1, 1}});
  for (const bool points : {true, false}) {
    const Signal x = (points ? mesh.vertices : detail::cell_centres(mesh)).col(0);
    const Signal result = blur(HeatStep(points ? vertex_laplacian(mesh) : cell_laplacian(mesh), {.sigma = 0.3}), x);
    REQUIRE(result.allFinite());
    CHECK(result(0, 0) > x(0, 0) + 0.02);
  }
}

TEST_CASE("cells of every kind come back from each format that has them") {
  const testing::Scratch scratch;
  const std::string extension = GENERATE(".vtu", ".vtk", ".msh");
  const auto file = scratch / ("a" + extension);
  for (const auto& [name, cuts] : cube_cuts) {
    INFO(name << extension);
    TetMesh mesh = cut_cube(cuts, 2, 0.05);
    mesh.attributes = {{"stress", TetElements::cells, Signal::Random(std::ssize(mesh.cells), 2)}};
    if (extension == ".msh" && (name == "hexahedra of 24" || name == "wedges of 12")) {
      CHECK_THROWS_WITH(write_tet_mesh(file, mesh), Catch::Contains("Gmsh has no"));
      continue;
    }
    const bool cut_down = extension != ".msh" && name == "pyramids of 14";
    CHECK(detail::write_and_list_losses(file, mesh).size() == (cut_down ? 1 : 0));
    const TetMesh back = read_tet_mesh(file);
    CHECK((back.vertices == mesh.vertices && back.attributes[0].values.isApprox(mesh.attributes[0].values, 0)));
    CHECK(std::ranges::equal(back.cells, mesh.cells, [&](const VolumeCell& read, VolumeCell written) {
      if (cut_down) written.nodes.pop_back();
      return read.shape == written.shape && read.nodes == written.nodes;
    }));
  }
}

TEST_CASE("a cell with a wrong count of nodes, or one that names no vertex, is refused") {
  TetMesh mesh = cut_cube(cube_cuts.at("wedges"), 1);
  mesh.cells[1].nodes[2] = 8;
  CHECK_THROWS_WITH(vertex_laplacian(mesh), Catch::Contains("wedge 1 names point 8, but there are 8"));
  mesh.cells[1].nodes.pop_back();
  CHECK_THROWS_WITH(cell_laplacian(mesh), Catch::Contains("cell 1 has 5 nodes"));
}
