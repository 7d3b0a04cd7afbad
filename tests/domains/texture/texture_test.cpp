#include <catch2/catch.hpp>

#include <Eigen/Geometry>
#include <numbers>
#include <numeric>

#include <selvage/error.hpp>
#include <selvage/filters.hpp>
#include <selvage/heat_step.hpp>
#include <selvage/interval.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/partition.hpp>
#include <selvage/texture.hpp>

#include "domains.hpp"
#include "scratch.hpp"

using namespace selvage;
using namespace selvage::testing;

namespace {

using Eigen::Vector2d;
using Eigen::Vector3d;

/// Polygons with vertices of their own, as in a file that is cut along its seams.
struct TexturedModel {
  /// `uv` is in texels.
  void add(const std::vector<Vector3d>& points, const std::vector<Vector2d>& uv) {
    std::vector<int> face;
    for (std::size_t k = 0; k < points.size(); ++k) {
      const Index v = mesh.vertices.rows();
      face.push_back(int(v));
      mesh.vertices.conservativeResize(v + 1, 3);
      corners.conservativeResize(v + 1, 2);
      mesh.vertices.row(v) = points[k];
      corners.row(v) = uv[k] / double(size);
    }
    mesh.faces.push_back(face);
  }

  /// A polygon in the plane z = 0.
  void add_flat(const std::vector<Vector2d>& outline, const Eigen::Affine2d& chart) {
    std::vector<Vector3d> points;
    std::vector<Vector2d> uv;
    for (const Vector2d& p : outline) {
      points.emplace_back(p.x(), p.y(), 0);
      uv.push_back(chart * p);
    }
    add(points, uv);
  }

  void add_rectangle(double x0, double y0, double x1, double y1, const Eigen::Affine2d& chart) {
    add_flat({{x0, y0}, {x1, y0}, {x1, y1}, {x0, y1}}, chart);
  }

  TextureMap map() const {
    std::vector<int> faces(mesh.faces.size());
    std::iota(faces.begin(), faces.end(), 0);
    return {mesh, corners, faces, Grid{{size, size, 1}}};
  }

  Index size;
  Mesh mesh = {};
  CornerCoordinates corners = {};
};

Eigen::Affine2d chart_at(double x, double y, double scale, double angle = 0, double stretch = 1, double shear = 0) {
  Eigen::Affine2d chart = Eigen::Translation2d(x, y) * Eigen::Rotation2Dd(angle) * Eigen::Scaling(scale);
  chart.linear() *= (Eigen::Matrix2d() << stretch, shear, 0, 1).finished();
  return chart;
}

/// The square from -1 to 1, whose right half is finer, turned, sheared and mirrored.
TexturedModel cut_square() {
  TexturedModel model{160};
  model.add_rectangle(-1, -1, 0, 1, chart_at(25.3, 25.1, 19));
  model.add_rectangle(0, -1, 1, 1, chart_at(120, 100, 41, 0.5, -1.2, 0.4));
  return model;
}

Signal heated(const TextureMap& map, const Signal& signal, double sigma) {
  return blur(HeatStep(LaplaceOperator(map, alone()), {.sigma = sigma, .tolerance = 1e-6}), signal);
}

Signal impulse_at_origin(const Signal& places) {
  Index nearest = 0;
  places.square().rowwise().sum().minCoeff(&nearest);
  Signal impulse = Signal::Zero(places.rows(), 1);
  impulse(nearest, 0) = 1;
  return impulse;
}

/// How far a kernel's covariance in the plane is from sigma² in every direction, as a share of that.
double spread_error(const Signal& places, const Eigen::ArrayXd& kernel, double sigma) {
  Eigen::MatrixXd offsets = places.leftCols(2);
  const Eigen::VectorXd weights = kernel / kernel.sum();
  offsets.rowwise() -= (weights.transpose() * offsets).eval();
  const Eigen::MatrixXd covariance = offsets.transpose() * weights.asDiagonal() * offsets;
  return (covariance / (sigma * sigma) - Eigen::MatrixXd::Identity(2, 2)).norm();
}

double heat_spread_error(const TexturedModel& model) {
  const TextureMap map = model.map();
  const Signal places = map.positions();
  return spread_error(places, heated(map, impulse_at_origin(places), 0.15).col(0) * map.laplacian().masses, 0.15);
}

}  // namespace

TEST_CASE("an impulse in a texture spreads evenly on the surface", "[texture]") {
  for (const auto& chart : {chart_at(80, 80, 20), chart_at(80, 80, 14, 0, 3, 2), chart_at(80, 80, 8, 0.6, 9)}) {
    TexturedModel model{160};
    model.add_rectangle(-1, -1, 1, 1, chart);
    CHECK(heat_spread_error(model) < 0.02);
  }
  CHECK(heat_spread_error(cut_square()) < 0.02);
}

TEST_CASE("a texture's Laplacian is exact across a seam, and keeps constants and mass", "[texture]") {
  const TextureMap map = cut_square().map();
  const Laplacian laplacian = map.laplacian();
  const Signal places = map.positions();
  CHECK(laplacian.masses.sum() == Approx(4).epsilon(1e-6));
  Signal pull = Signal::Zero(places.rows(), 3);
  double least = HUGE_VAL;
  for (const Edge& edge : laplacian.edges) {
    least = std::min(least, edge.weight);
    pull.row(edge.a) += edge.weight * (places.row(edge.b) - places.row(edge.a));
    pull.row(edge.b) += edge.weight * (places.row(edge.a) - places.row(edge.b));
  }
  CHECK(least > 0);
  const Eigen::ArrayXd inside = (places.abs().rowwise().maxCoeff() < 0.85).cast<double>();
  CHECK(largest(pull.colwise() * inside) < 1e-4 * map.texel_size());

  const Signal noise = white_noise(places.rows(), 1) + places.col(0) + 1;
  CHECK((heated(map, noise, 0.2).col(0) * laplacian.masses).sum() ==
        Approx((noise.col(0) * laplacian.masses).sum()).epsilon(1e-4));
  CHECK(largest(heated(map, Signal::Constant(places.rows(), 1, 7), 0.2) - 7) < 1e-5);
}

TEST_CASE("a tube that is cut into charts blurs as an uncut one does", "[texture]") {
  constexpr int facets = 12;
  using std::numbers::pi;
  constexpr double sigma = 0.3;
  const double side = 2 * std::sin(pi / facets);
  // A wave round the tube and along it shrinks by a known factor. Returns the errors at the seams, and elsewhere.
  const auto errors = [&](const std::array<Eigen::Affine2d, 3>& charts) {
    TexturedModel model{128};
    for (int k = 0; k < facets; ++k) {
      const auto rim = [&](int i, double z) {
        return Vector3d(std::cos(2 * pi * (i % facets) / facets), std::sin(2 * pi * (i % facets) / facets), z);
      };
      const auto uv = [&](int i, double z) -> Vector2d { return charts[k / 4] * Vector2d((k % 4 + i) * side, z); };
      model.add({rim(k, 0), rim(k + 1, 0), rim(k + 1, 2), rim(k, 2)}, {uv(0, 0), uv(1, 0), uv(1, 2), uv(0, 2)});
    }
    const TextureMap map = model.map();
    const Signal places = map.positions();
    Signal wave(places.rows(), 1);
    Eigen::ArrayXd at_seam(places.rows());
    for (Index x = 0; x < places.rows(); ++x) {
      const double turn = (std::atan2(places(x, 1), places(x, 0)) / (2 * pi) + 1) * facets,
                   middle = std::floor(turn) + 0.5;
      const double along = middle + std::tan((turn - middle) * 2 * pi / facets) / (2 * std::tan(pi / facets));
      wave(x, 0) = std::sin(4 * pi * along / facets + 1) * std::cos(pi * places(x, 2) / 2);
      at_seam[x] = std::abs(std::remainder(along, 4)) < 0.2 ? 1 : 0;
    }
    const double eigenvalue = std::pow(4 * pi / (facets * side), 2) + pi * pi / 4;
    const Signal error = heated(map, wave, sigma) - wave / (1 + eigenvalue * sigma * sigma / 2);
    return std::pair(largest(error.colwise() * at_seam), largest(error.colwise() * (1 - at_seam)));
  };
  // This one runs once round the image, from the middle of it.
  const double scale = 128 / (facets * side);
  const auto uncut =
      errors({chart_at(64, 0, scale), chart_at(64 + 128.0 / 3, 0, scale), chart_at(64 + 256.0 / 3, 0, scale)});
  const auto cut = errors({chart_at(3.2, 3.4, 19), chart_at(75, 3, 21, 0.4), chart_at(100, 70, 24, 0, -1.6, 0.3)});
  CAPTURE(uncut.first, uncut.second, cut.first, cut.second);
  CHECK(std::max(uncut.first, uncut.second) < 4e-4);
  CHECK(cut.second < 4e-4);
  // Cells at a seam are irregular, which costs a small factor but not the order of convergence.
  CHECK(cut.first < 2 * cut.second);
}

TEST_CASE("texels that are shared, repeated or larger than the faces have the surface's area", "[texture]") {
  TexturedModel model{32};
  double area = 4;
  Index texels = 0;
  SECTION("mirrored halves") {
    model.add_rectangle(0, -1, 1, 1, chart_at(4, 16, 10));
    model.add_rectangle(-1, -1, 0, 1, chart_at(4, 16, 10, 0, -1));
    texels = 200;
  }
  SECTION("tiles") {
    model.add_rectangle(-1, -1, 1, 1, chart_at(-7, 3, 48));
    texels = 1024;
  }
  SECTION("small faces") {
    for (int i = -16; i < 16; ++i) {
      for (int j = -16; j < 16; ++j)
        model.add_rectangle(i / 16.0, j / 16.0, (i + 1) / 16.0, (j + 1) / 16.0, chart_at(16, 16, 4));
    }
    texels = 64;
  }
  SECTION("a concave polygon") {
    model.add_flat({{1, 0}, {0, 0}, {0, 1}, {-1, 1}, {-1, -1}, {1, -1}}, chart_at(16, 16, 10));
    model.add_flat({{5, 0}, {4, 0}, {4, 1}, {4, 2}, {3, 2}, {3, -1}, {5, -1}}, chart_at(-22, 3, 1));
    area = 7;
    texels = 304;
  }
  SECTION("degenerate faces, and a chart between the texels' centres") {
    model.add_rectangle(-1, -1, 1, 1, chart_at(16, 16, 10));
    model.add_rectangle(1, -1, 2, 1, chart_at(1, 1, 0));
    model.add({{-1, -1, 0}, {-1, 1, 0}, {-1, 0, 0}}, {{0, 0}, {4, 0}, {0, 4}});
    model.add_rectangle(5, 0, 6, 1, chart_at(29, 29, 0.1));
    area = 5;
    texels = 401;
  }
  const Laplacian laplacian = model.map().laplacian();
  CHECK(laplacian.masses.size() == texels);
  CHECK(laplacian.masses.sum() == Approx(area).epsilon(1e-6));
}

TEST_CASE("a texture's MIP map has the variance that was asked for, in each chart", "[texture]") {
  for (const double scale : {12, 30}) {
    TexturedModel model{128};
    model.add_rectangle(-1, -1, 1, 1, chart_at(32, 32, scale));
    model.add_rectangle(5, 0, 6, 1, chart_at(100, 100, 20));
    const TextureMap map = model.map();
    const Signal places = map.positions();
    const MipmapBlur mipmap(map, {.sigma = 0.15}, alone());
    // A blur adds its variance to a parabola.
    const Signal parabola = places.col(0).square().min(2), raised = blur(mipmap, parabola) - parabola;
    const Eigen::ArrayXd inside = (places.abs().rowwise().maxCoeff() < 0.34).cast<double>();
    CHECK((raised.col(0) * inside).sum() / inside.sum() == Approx(0.15 * 0.15).epsilon(0.03));
    const Signal levels = (places.col(0) > 3).cast<double>() + 1;
    CHECK(largest(blur(mipmap, levels) - levels) < 1e-5);
  }
}

TEST_CASE("ranks agree on a texture", "[mpi][texture]") {
  const TextureMap map = cut_square().map();
  const Signal signal = (map.positions().col(1) > 0).cast<double>() + white_noise(std::ssize(map.texels()), 1, 0.1);
  const Interval range(signal, {.sigma = 0.2});
  const Ranks parts({.parts = world_size()});
  const Partition partition(map.laplacian(), parts);
  const HeatOptions options{.sigma = 0.1, .tolerance = 1e-6};
  const Signal split =
      partition.gather(bilateral(HeatStep(partition.laplacian(), options), range, partition.scatter(signal)));
  const Signal whole = bilateral(HeatStep(LaplaceOperator(map, alone()), options), range, signal);
  if (parts.rank() == 0) CHECK(largest(split - whole) < 1e-3);

  const MipmapBlur shared(map, {.sigma = 0.1}), single(map, {.sigma = 0.1}, alone());
  CHECK(largest(bilateral(shared, range, signal) - bilateral(single, range, signal)) < 1e-5);
  CHECK(largest(mean_shift(shared, range, signal) - mean_shift(single, range, signal)) < 1e-3);
  if (parts.parts() > 1) CHECK_THROWS_AS(MipmapBlur(map, {.sigma = 0.1}, parts), InputError);
}

TEST_CASE("texture coordinates are read for each corner", "[texture]") {
  const Scratch scratch;
  const auto read = [&](const std::string& name, const std::string& text) {
    return texture_coordinates(read_mesh(scratch.write(name, text)));
  };
  const std::string points = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";
  const std::string ply =
      "ply\nformat ascii 1.0\ncomment TextureFile a b.png\nelement vertex 3\nproperty float x\n"
      "property float y\nproperty float z\n";
  const std::string faces = "element face 1\nproperty list uchar int vertex_indices\n";
  const std::string listed = ply + faces +
                             "property list uchar float texcoord\nproperty int texnumber\nend_header\n"
                             "0 0 0\n1 0 0\n0 1 0\n3 2 0 1 ";
  const CornerCoordinates expected = (CornerCoordinates(3, 2) << 0.5, 2, 0.25, 0, -1, 1).finished();

  const auto obj = read("a.obj", points +
                                     "vt 0.25\nvt -1 1 0\nusemtl old oak # worn\nf 3/3 1/-2 \\\n2/2/\nvt .5 2\n"
                                     "usemtl bare\nf 1 2 3\n");
  CHECK(obj.corners.topRows(3) == expected);
  REQUIRE(obj.materials.size() == 1);
  CHECK(obj.materials[0].name == "old oak");
  const auto lists = read("a.ply", listed + "6 .5 2 .25 0 -1 1 0\n");
  CHECK(lists.corners == expected);
  CHECK(lists.materials.at(0).name == "a b.png");
  for (const std::string names :
       {"s\nproperty float t", "u\nproperty float v", "texture_u\nproperty float texture_v"}) {
    std::string text = ply + "property float ";
    text.append(names).append("\n").append(faces).append("end_header\n0 0 0 .25 0\n1 0 0 -1 1\n0 1 0 .5 2\n3 2 0 1\n");
    CHECK(read("b.ply", text).corners == expected);
  }
  CHECK(read("b.obj", points + "f 1/1 2/2 3/3\n").materials.empty());
  CHECK_THROWS_WITH(read("c.obj", points + "vt 0 nan\nf 1/1 2/1 3/1\n"), Catch::Contains("c.obj:4: a texture"));
  CHECK_THROWS_WITH(read("c.ply", listed + "4 0 0 1 1 0\n"), Catch::Contains("has 4 numbers"));
}
