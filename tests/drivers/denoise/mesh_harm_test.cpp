// Meshes as users have them: what denoise() must leave alone, and noise that it must follow from place to place.

#include <catch2/catch.hpp>

#include <numbers>

#include <selvage/detail/shapes.hpp>
#include <selvage/detail/sides.hpp>
#include <selvage/selvage.hpp>

#include "domains.hpp"
#include "drivers/denoise/mesh/folds.hpp"
#include "drivers/denoise/training/shapes/remeshing.hpp"
#include "drivers/denoise/training/shapes/scanners.hpp"
#include "drivers/denoise/training/shapes/swept_shapes.hpp"

namespace selvage::mesh_harm {
namespace {

using testing::rms;
using testing::white_noise;

Mesh flat_sheet(int side) {
  Mesh sheet{Points::Zero(side * side, 3), {}};
  for (int v = 0; v < side * side; ++v) {
    const int row = v / side, column = v % side;
    sheet.vertices.row(v) << column, row, 0;
    if (row + 1 == side || column + 1 == side) continue;
    sheet.faces.push_back({v, v + 1, v + side + 1});
    sheet.faces.push_back({v, v + side + 1, v + side});
  }
  return sheet;
}

/// Adds a piece to a mesh, moved along x.
void append(Mesh& mesh, const Mesh& piece, double shift) {
  const auto first = int(mesh.vertices.rows());
  mesh.vertices.conservativeResize(first + piece.vertices.rows(), 3);
  mesh.vertices.bottomRows(piece.vertices.rows()) = piece.vertices.rowwise() + Eigen::RowVector3d(shift, 0, 0);
  for (Index f = 0; f < piece.faces.size(); ++f) {
    std::vector<int> corners(piece.faces[f].begin(), piece.faces[f].end());
    for (int& v : corners) v += first;
    mesh.faces.push_back(corners);
  }
}

Eigen::ArrayXd angles(const Points& vertices, const Mesh& clean) {
  return face_normals({vertices, clean.faces})
      .cwiseProduct(face_normals(clean))
      .rowwise()
      .sum()
      .array()
      .min(1)
      .max(-1)
      .acos();
}

Index count_folds(const Mesh& mesh) {
  const detail::Sides sides(mesh);
  const Points normals = face_normals(mesh);
  Index folds = 0;
  for (Index s = 0; s < sides.size(); ++s)
    folds += normals.row(sides.face[s]).dot(normals.row(sides.face[sides.around[s]])) < -0.5 ? 1 : 0;
  return folds / 2;
}

struct Scanned {
  Mesh clean = detail::machined_part(28);
  double edge = clean.mean_edge_length();
  Mesh noisy = add_noise(clean, {.sigma = 0.2 * edge, .seed = 5});
  Index count = clean.vertices.rows();
};

}  // namespace

TEST_CASE("clean exports and simplified parts come back bit for bit, with a note", "[denoise]") {
  std::vector<Mesh> meshes{training::simplified(detail::machined_part(40), {.share = 0.1}), detail::machined_part(24),
                           flat_sheet(30)};
  // The fits draw from other seeds.
  for (training::Random draw(-7); meshes.size() < 40;) meshes.push_back(training::swept_export(draw));
  for (const Mesh& mesh : meshes) {
    const Result result = denoise(Dataset(mesh));
    CHECK(result.data.as<Mesh>().vertices == mesh.vertices);
    CHECK_THAT(result.warnings.at(0), Catch::Contains("found no noise"));
  }
}

TEST_CASE_METHOD(Scanned, "clean pieces stay, however many, and the scan beside them is denoised as if alone",
                 "[mpi][denoise]") {
  Mesh file = noisy;
  append(file, detail::box(1), 4);
  append(file, detail::icosphere(1), 8);
  for (int k = 0, pieces = GENERATE(0, 2000); k < pieces; ++k) append(file, flat_sheet(4), 10 + 5 * k);
  const Points result = denoise(file).vertices;
  CHECK(result.bottomRows(result.rows() - count) == file.vertices.bottomRows(result.rows() - count));
  CHECK(rms(result.topRows(count) - denoise(noisy).vertices) < 0.004 * edge);
}

TEST_CASE("a scan is denoised, and the modelled base that it stands on stays", "[mpi][denoise]") {
  Mesh block = detail::box(40);
  block.vertices *= 20;
  const Mesh clean = training::simplified(
      block, {.max_cost = 1e-6, .keeps_points = true, .region = [](const training::Vector& p) { return p[2] < 19.5; }});
  const Eigen::ArrayXd scanned =
      (clean.vertices.col(2).array() > 19.5 && clean.vertices.leftCols<2>().array().abs().rowwise().maxCoeff() < 19.5)
          .cast<double>();
  Mesh noisy = clean;
  noisy.vertices.col(2).array() += scanned * white_noise(scanned.size(), 1, 0.2).col(0);
  const Points result = denoise(noisy).vertices;
  CHECK(((result - clean.vertices).rowwise().norm().array() * (clean.vertices.col(2).array() < 19.5).cast<double>())
            .maxCoeff() == 0);
  CHECK(rms(result - clean.vertices) < rms(noisy.vertices - clean.vertices) / 3.5);
}

TEST_CASE("where the noise grows tenfold, each region fares as it does alone, and the map shows both levels",
          "[denoise]") {
  Mesh clean = flat_sheet(90);
  clean.vertices.col(2) = (clean.vertices.col(0).array() / 5).sin() * (clean.vertices.col(1).array() / 7).sin() * 2;
  const Eigen::ArrayXd noise = white_noise(clean.vertices.rows(), 1), x = clean.vertices.col(0);
  const auto denoised = [&](const Eigen::ArrayXd& levels) {
    Mesh noisy = clean;
    noisy.vertices.col(2).array() += levels * noise;
    return denoise(Dataset(noisy), {.noise_map = ""});
  };
  const Result both = denoised((x < 45).select(0.03, x * 0 + 0.3));
  for (const auto& [level, begin] : {std::pair(0.03, 0), {0.3, 52}}) {
    const auto error = [&, first = begin](const Result& result) {
      const Eigen::ArrayXd all = angles(result.data.values(), clean);
      return all.reshaped(2 * 89, 89).middleRows(2 * first, 2 * 37).mean();
    };
    CHECK(error(both) < 1.15 * error(denoised(x * 0 + level)));
    CHECK(both.noise_map.values()(45 * 90 + begin + 18, 0) == Approx(level).epsilon(0.25));
  }
}

TEST_CASE("spikes come back to the surface, and the rest is as without them", "[denoise]") {
  const double sigma = GENERATE(0.0, 0.1);
  Mesh sheet = flat_sheet(50);
  sheet.vertices.col(2) = white_noise(2500, 1, sigma).matrix();
  Signal without = denoise(sheet).vertices;
  // Two are neighbours, one is on the border, one is a corner, and one is far off.
  const std::vector<int> spikes{510, 511, 25, 0, 1230, 1880};
  sheet.vertices(spikes, 2) += Eigen::Vector<double, 6>(30, 12, -8, 20, 1e9, -5);
  const Result result = denoise(Dataset(sheet));
  Signal difference = result.data.values() - without;
  CHECK(result.measures.number("spikes") == 6);
  CHECK(testing::largest(difference(spikes, 2)) < 0.15);
  CHECK(testing::largest(difference(spikes, Eigen::all)) < 1);
  difference(spikes, Eigen::all) = 0;
  CHECK(rms(difference.col(2)) <= sigma / 20);
  CHECK(denoise(sheet, {.holds = {.pinned = {1880}}}).vertices.row(1880) == sheet.vertices.row(1880));
}

TEST_CASE("a point of a modelled part is no spike", "[denoise]") {
  Mesh part = flat_sheet(12);
  part.vertices(5 * 12 + 5, 2) = 10;
  REQUIRE(denoise(part).vertices != part.vertices);
  append(part, training::simplified(detail::machined_part(40), {.share = 0.1}), 20);
  CHECK(denoise(part).vertices == part.vertices);
}

TEST_CASE("fine regular relief stays where it stands clear of the noise", "[denoise]") {
  Mesh sheet = flat_sheet(80);
  const auto share_left = [&](Eigen::ArrayXd relief, double sigma) {
    relief -= relief.mean();
    sheet.vertices.col(2) = relief + white_noise(relief.size(), 1, sigma).col(0);
    return (denoise(sheet).vertices.col(2).array() * relief).sum() / relief.square().sum();
  };
  for (const double period : {8, 10, 12}) {
    const Signal turns = sheet.vertices.leftCols<2>().array() / period + 0.3;
    INFO("a period of " << period);
    CHECK(share_left(-0.7 * (-14 * (turns - turns.round()).square().rowwise().sum()).exp(), 0.05) > 0.7);
    // The finest of these egg crates is taken for correlated noise, and is saved by the check of the residual.
    CHECK(share_left(0.8 * (2 * std::numbers::pi * turns).sin().rowwise().prod(), 0.03) > 0.7);
  }
}

TEST_CASE("terraces and fused depth become smooth, with no more folds than came in", "[denoise]") {
  training::Random draw(GENERATE(-11, -13, -15));
  const training::Solid figure = training::Solid::figure(draw, 20);
  const training::Scan mask = training::binary_mask(figure, draw), fused = training::fused_depth(figure, draw);
  for (const auto& [scan, share] : {std::pair(&mask, 0.5), {&fused, 0.95}}) {
    const Mesh result = denoise(scan->noisy);
    CHECK(angles(result.vertices, scan->clean).mean() < share * angles(scan->noisy.vertices, scan->clean).mean());
    CHECK(count_folds(result) <= count_folds(scan->noisy));
  }
}

TEST_CASE("a face that is turned over is turned back, and a fold that remains is undone", "[denoise]") {
  const Mesh flat = flat_sheet(9);
  Mesh folded = flat;
  folded.vertices.row(40) += Eigen::RowVector3d(1.4, 0.3, 0);
  folded.vertices(10, 2) = 0.1;
  REQUIRE(count_folds(folded) > 0);

  detail::Surface untangled(folded), undone(folded);
  detail::mesh_denoising::untangle(untangled, std::vector<std::uint8_t>(81, 1));
  CHECK(count_folds(untangled.mesh) == 0);

  std::vector<std::array<int, 2>> pairs;
  for (const Edge& edge : face_laplacian(flat).edges) pairs.push_back({int(edge.a), int(edge.b)});
  CHECK(detail::mesh_denoising::undo_new_folds(undone, flat.vertices, pairs) == 1);
  CHECK(count_folds(undone.mesh) == 0);
  CHECK(undone.mesh.vertices(10, 2) == 0.1);
}

TEST_CASE_METHOD(Scanned, "a thin rod beside a larger part keeps its volume", "[denoise]") {
  Mesh rod{Points(4 * 60, 3), {}};
  for (int v = 0; v < 240; ++v) {
    const int ring = v / 4, next = v - v % 4 + (v + 1) % 4;
    rod.vertices.row(v) << std::cos(v * std::numbers::pi / 2) * 0.7, std::sin(v * std::numbers::pi / 2) * 0.7, ring;
    if (ring < 59) rod.faces.push_back({v, next, next + 4}), rod.faces.push_back({v, next + 4, v + 4});
  }
  for (const auto& end : {std::array{2, 1, 0}, {3, 2, 0}, {236, 237, 238}, {236, 238, 239}}) rod.faces.push_back(end);
  rod.vertices = (rod.vertices + white_noise(240, 3, 0.15).matrix()) * edge;
  append(noisy, rod, 3);
  const Mesh result{denoise(noisy).vertices.bottomRows(240), rod.faces},
      before{noisy.vertices.bottomRows(240), rod.faces};
  CHECK(rms(result.vertices - before.vertices) > 0.03 * edge);
  CHECK(std::abs(compare(result, before).volume_change) < 0.005);
}

}  // namespace selvage::mesh_harm
