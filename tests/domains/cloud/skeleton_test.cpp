#include <catch2/catch.hpp>
#include <numbers>
#include <random>

#include <selvage/error.hpp>
#include <selvage/skeleton.hpp>

using namespace selvage;

namespace {

/// Points at `radius` from curve(t), for t in [0, 1]. The curve lies in a plane of constant z.
template <class Curve>
Points tube_round(const Curve& curve, double radius, Index count) {
  std::mt19937 random(1);
  // A std:: distribution would give other points with another standard library.
  const auto share = [&] {
    const double low = double(random()), high = double(random());
    return (low + high * 0x1p32) * 0x1p-64;
  };
  Points points(count, 3);
  for (auto point : points.rowwise()) {
    const double t = share(), turn = 2 * std::numbers::pi * share();
    const Eigen::RowVector3d along = (curve(t + 1e-6) - curve(t)).normalized();
    point =
        curve(t) + radius * Eigen::RowVector3d(-along.y() * std::cos(turn), along.x() * std::cos(turn), std::sin(turn));
  }
  return points;
}

}  // namespace

TEST_CASE("a ring's skeleton is one loop through its middle") {
  const auto circle = [](double t) {
    return Eigen::RowVector3d(4 * std::cos(2 * std::numbers::pi * t), 4 * std::sin(2 * std::numbers::pi * t), 0);
  };
  const Skeleton skeleton = curve_skeleton(tube_round(circle, 1, 5000));
  CHECK(skeleton.nodes.rows() >= 8);
  CHECK(std::ssize(skeleton.edges) == skeleton.nodes.rows());
  CHECK((skeleton.nodes.rowwise().norm().array() - 4).abs().maxCoeff() < 0.2);
  CHECK(skeleton.nodes.col(2).cwiseAbs().maxCoeff() < 0.1);
}

TEST_CASE("tubes that nearly touch get a curve each") {
  const Points one = tube_round([](double t) { return Eigen::RowVector3d(10 * t, 1.03, 0); }, 1, 4000);
  Points both(8000, 3);
  both << one, one * Eigen::Vector3d(1, -1, -1).asDiagonal();
  const Skeleton skeleton = curve_skeleton(both);
  CHECK(std::ssize(skeleton.edges) == skeleton.nodes.rows() - 2);
  CHECK((skeleton.nodes.col(1).array().abs() - 1.03).abs().maxCoeff() < 0.15);
  for (const auto& [a, b] : skeleton.edges) CHECK(skeleton.nodes(a, 1) * skeleton.nodes(b, 1) > 0);
}

TEST_CASE("a skeleton cuts between the arms of a hairpin, and not along them") {
  const Skeleton hairpin{Points{{0, 0, 0}, {20, 0, 0}, {20, 2.1, 0}, {0, 2.1, 0}}, {{0, 1}, {1, 2}, {2, 3}}};
  const Points arm = tube_round([](double t) { return Eigen::RowVector3d(20 * t, 0, 0); }, 1, 2000);
  Points points(4004, 3);
  points << Points{{1, 1, 0}, {1.2, 1, 0}, {1, 1.1, 0}, {1.2, 1.1, 0}}, arm,
      arm.rowwise() + Eigen::RowVector3d(0, 2.1, 0);
  const Laplacian all{Eigen::ArrayXd::Ones(4004), {{0, 1, 1}, {0, 2, 1}, {1, 3, 1}, {2, 3, 1}}};
  const Laplacian cut = along_skeleton(all, points, hairpin);
  REQUIRE(cut.edges.size() == 2);
  CHECK((cut.edges[0].b == 1 && cut.edges[1].a == 2));
  CHECK_THROWS_AS(along_skeleton(all, points, {hairpin.nodes, {{0, 4}}}), InputError);
}
