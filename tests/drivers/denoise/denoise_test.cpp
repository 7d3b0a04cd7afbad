#include <catch2/catch.hpp>

#include <Eigen/Geometry>
#include <map>

#include <selvage/detail/shapes.hpp>
#include <selvage/detail/volume_constraint.hpp>
#include <selvage/selvage.hpp>

#include "domains.hpp"

using namespace selvage;
using namespace selvage::testing;

namespace {

struct NoisyPart {
  Mesh clean = detail::machined_part(24);
  double edge = clean.mean_edge_length();
  Mesh noisy = add_noise(clean, {.sigma = 0.2 * edge, .seed = 3});

  /// Root mean square, in edge lengths.
  double apart(const Points& a, const Points& b) const {
    return std::sqrt((a - b).rowwise().squaredNorm().mean()) / edge;
  }
};

Mesh quad_sheet(int side) {
  Mesh sheet{Points(side * side, 3), {}};
  for (int v = 0; v < side * side; ++v) {
    const int row = v / side, column = v % side;
    sheet.vertices.row(v) << column, row, 0;
    if (row + 1 < side && column + 1 < side) sheet.faces.push_back({v, v + 1, v + side + 1, v + side});
  }
  return sheet;
}

}  // namespace

TEST_CASE("a cloud is denoised in one call, whatever normals it has", "[mpi][denoise]") {
  const Mesh box = detail::box(2);
  const Cloud noisy = add_noise(detail::sample_surface(box, 4000), {.sigma = 0.02});
  const Cloud result = denoise(noisy);
  CHECK(compare(result, box).distance.mean < compare(noisy, box).distance.mean / 4);
  CHECK(compare(result, box).angle.mean < 6);
  CHECK(denoise(Cloud{noisy.points}).points == result.points);
  CHECK(denoise(noisy, {.strength = 0}).points == noisy.points);
}

TEST_CASE_METHOD(NoisyPart, "denoising removes the noise, and keeps creases and volume", "[mpi][denoise]") {
  const MeshDifference before = compare(noisy, clean), after = compare(denoise(noisy), clean);
  CHECK(after.mean_angle < before.mean_angle / 5);
  CHECK(after.rms_distance < before.rms_distance / 2);
  CHECK(after.flipped_faces == 0);
  CHECK(std::abs(after.volume_change) < 0.005);
}

TEST_CASE("noise that is correlated between neighbours is found and removed", "[denoise]") {
  const Mesh clean = detail::machined_part(64);
  const double edge = clean.mean_edge_length();
  const Signal smooth =
      blur(HeatStep(vertex_laplacian(clean), {.sigma = 1.5 * edge}), white_noise(clean.vertices.rows(), 1));
  const Signal heights = blur(HeatStep(vertex_laplacian(clean), {.sigma = 0.7 * edge}), smooth);
  const Mesh noisy{
      clean.vertices.array() + vertex_normals(clean).array().colwise() * (0.3 * edge / rms(heights) * heights.col(0)),
      clean.faces};
  CHECK(compare(denoise(noisy), clean).mean_angle < compare(noisy, clean).mean_angle / 3.5);
}

TEST_CASE_METHOD(NoisyPart, "every split of the ranks denoises as one rank does", "[mpi][denoise]") {
  const int parts = GENERATE(filter([](int n) { return world_size() % n == 0; }, range(1, 9)));
  const Ranks ranks({.parts = parts, .threads = GENERATE(1, 2)});
  CHECK(apart(denoise(noisy, {.ranks = ranks}).vertices, denoise(noisy, {.ranks = alone()}).vertices) < 1e-3);

  // With one face, some ranks own nothing. Only the root rank is given the mesh.
  const Mesh triangle{Eigen::Matrix3d::Identity(), Eigen::RowVector3i(0, 1, 2)};
  const Mesh result = denoise(ranks.rank() == 0 ? triangle : Mesh(), {.ranks = ranks});
  CHECK((ranks.rank() == 0 ? result.vertices.isApprox(triangle.vertices, 1e-6) : result.vertices.rows() == 0));
}

TEST_CASE_METHOD(NoisyPart, "moving, scaling or turning the mesh does the same to the result", "[denoise]") {
  const Points result = denoise(noisy).vertices;
  const auto [scale, offset] = GENERATE(table<double, double>({{1e-6, 0}, {1e3, 0}, {1, 5e6}}));
  const Mesh moved{noisy.vertices.array() * scale + offset, noisy.faces};
  CHECK(apart((denoise(moved).vertices.array() - offset) / scale, result) < 1e-4);

  const Eigen::Matrix3d turn(Eigen::AngleAxisd(1, Eigen::Vector3d(1, 2, 2) / 3));
  CHECK(apart(denoise({noisy.vertices * turn, noisy.faces}).vertices, result * turn) < 0.03);
}

TEST_CASE_METHOD(NoisyPart, "strength scales the denoising, from none at all", "[denoise]") {
  const auto moved = [&](double strength) {
    return apart(denoise(noisy, {.strength = strength}).vertices, noisy.vertices);
  };
  CHECK(moved(0) == 0);
  CHECK(moved(0.05) < 0.8 * moved(1));
  CHECK(moved(1) < moved(4));
  CHECK_THROWS_AS(moved(-1), InputError);
}

TEST_CASE_METHOD(NoisyPart, "a soup of triangles, wound at random, is denoised as the whole mesh is", "[denoise]") {
  const std::vector<int> source(noisy.faces.corners().begin(), noisy.faces.corners().end());
  Mesh soup{noisy.vertices(source, Eigen::all), {}};
  for (int f = 0; f < noisy.faces.size(); ++f)
    soup.faces.push_back({3 * f, 3 * f + (f % 3 == 0 ? 2 : 1), 3 * f + (f % 3 == 0 ? 1 : 2)});
  const Mesh result = denoise(soup);
  CHECK(result.faces == soup.faces);
  CHECK(apart(result.vertices, denoise(noisy).vertices(source, Eigen::all)) < 1e-3);
}

TEST_CASE_METHOD(NoisyPart, "bad faces spoil nothing, and a vertex of no face stays put", "[denoise]") {
  const auto count = static_cast<int>(noisy.vertices.rows());
  Mesh damaged = noisy;
  damaged.vertices.conservativeResize(count + 1, 3);
  damaged.vertices.row(count) << 0.1, 0.2, 0.3;
  damaged.faces.push_back(noisy.faces[10]);
  damaged.faces.push_back({5, 5, 5});
  damaged.faces.push_back({noisy.faces[99][0], noisy.faces[99][1], noisy.faces[99][1]});
  const Points result = denoise(damaged).vertices;
  CHECK(result.row(count) == damaged.vertices.row(count));
  CHECK(apart(result.topRows(count), denoise(noisy).vertices) < 0.01);
}

TEST_CASE("an open sheet of quads is flattened, and its border does not shrink", "[denoise]") {
  constexpr int side = 30;
  Mesh sheet = quad_sheet(side);
  sheet.vertices.col(2) = white_noise(sheet.vertices.rows(), 1, 0.3).matrix();
  const Mesh result = denoise(sheet);
  CHECK(rms(result.vertices.col(2)) < 0.06);
  CHECK(area_normals(result).col(2).sum() == Approx((side - 1) * (side - 1)).epsilon(0.002));
}

TEST_CASE("slivers are widened, and the border does not slide with them", "[denoise]") {
  constexpr int side = 20;
  constexpr double sliver_area = 0.002;
  Mesh sheet = quad_sheet(side);
  // Every other row of quads is squeezed, the first and the last among them.
  for (double& y : sheet.vertices.col(1)) y = std::floor(y / 2) + std::fmod(y, 2) * sliver_area;
  // The sheet is flat, so it would be left alone unless its noise were stated.
  const Eigen::ArrayXd areas = area_normals(denoise(sheet, {.noise = 0.2})).col(2);
  CHECK(areas.minCoeff() > 5 * sliver_area);
  CHECK(areas.sum() == Approx(area_normals(sheet).col(2).sum()).epsilon(1e-6));
}

TEST_CASE_METHOD(NoisyPart, "faces that the noise has folded over are unfolded", "[denoise]") {
  const Mesh folded = add_noise(clean, {.sigma = 0.4 * edge, .seed = 3, .direction = NoiseDirection::random});
  REQUIRE(compare(folded, clean).flipped_faces > 40);
  CHECK(compare(denoise(folded), clean).flipped_faces == 0);
}

TEST_CASE("spikes on a few vertices are found and removed", "[denoise]") {
  const Mesh clean = detail::machined_part(40);
  const Mesh rough = add_noise(clean, {.sigma = 0.5 * clean.mean_edge_length(), .seed = 3});
  const Signal lots = white_noise(clean.vertices.rows(), 1, 1, 9);
  const Mesh spiked{(lots > 1.75).replicate(1, 3).select(rough.vertices, clean.vertices), clean.faces};
  CHECK(compare(denoise(spiked), clean).rms_distance < compare(spiked, clean).rms_distance / 2);
}

TEST_CASE("each piece of a surface keeps its own volume", "[denoise]") {
  const Mesh ball = detail::icosphere(2);
  const auto count = int(ball.vertices.rows());
  Mesh two{Points(2 * count, 3), ball.faces};
  two.vertices << ball.vertices, ball.vertices.array() + 5;
  for (Index f = 0; f < ball.faces.size(); ++f)
    two.faces.push_back({ball.faces[f][0] + count, ball.faces[f][1] + count, ball.faces[f][2] + count});
  Points moved = two.vertices;
  moved.topRows(count).col(0) *= 0.97;
  moved.bottomRows(count).col(1) += 0.03 * ball.vertices.col(1);
  detail::restore_volume(detail::Surface(two), two.vertices, moved);
  for (const int first : {0, count})
    CHECK(std::abs(compare(Mesh{moved.middleRows(first, count), ball.faces}, ball).volume_change) < 1e-3);
}

TEST_CASE("no public mesh is behind a tuned peer, and their mean error is under 4.2 degrees", "[shared]") {
  const std::filesystem::path folder(SELVAGE_SHARED_DATA);
  if (!std::filesystem::exists(folder / "meshes")) {
    WARN("skipped: there is no " << folder / "meshes");
    return;
  }
  const auto angle_left = [&](const std::string& name) {
    return compare(denoise(read_mesh(folder / (name + "_noisy.obj"))), read_mesh(folder / (name + "_clean.obj")))
        .mean_angle;
  };
  const std::map<std::string, double> tuned{{"fandisk3", 2.62},    {"fandisk7", 6.30}, {"block", 3.43},
                                            {"sharpsphere", 6.56}, {"twelve", 2.74},   {"trimstar", 9.10},
                                            {"nicolo", 5.82},      {"bunny", 5.24},    {"julius", 5.81}};
  double total = 0;
  for (const auto& [name, peer] : tuned) {
    const double angle = angle_left("meshes/" + name);
    INFO(name);
    CHECK(angle <= peer);
    total += angle;
  }
  CHECK(total / 9 <= 4.2);
  CHECK(angle_left("scans/pyramid") <= 6.1);
  for (const auto& file : std::filesystem::directory_iterator(folder / "cad")) {
    INFO(file.path());
    CHECK(denoise(read(file.path())).measures.number("change.max") == 0);
  }
}
