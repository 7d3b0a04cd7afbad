#include <catch2/catch.hpp>

#include <numeric>
#include <utility>

#include <selvage/denoise.hpp>
#include <selvage/detail/cloud_denoiser.hpp>
#include <selvage/detail/field_condition.hpp>
#include <selvage/detail/representatives.hpp>
#include <selvage/detail/sensor.hpp>

#include "drivers/denoise/cloud/ordered_points.hpp"
#include "drivers/denoise/cloud/spatial_order.hpp"
#include "drivers/denoise/cloud/tiles.hpp"
#include "drivers/denoise/training/cloud/simulated_cloud.hpp"
#include "settings.hpp"

namespace selvage::detail::cloud_denoising {
namespace {

using training::Random;
using training::Sample;
using training::Vector;

/// Random points on a square of the plane z = 0, about one unit apart.
Points noisy_plane(Index count, double noise) {
  Random draw(1);
  const double side = std::sqrt(double(count));
  Points points(count, 3);
  for (auto point : points.rowwise())
    point = Vector{draw.uniform(0, side), draw.uniform(0, side), noise * draw.gaussian()};
  return points;
}

std::vector<int> all_rows_of(const Points& points) {
  std::vector<int> rows(points.rows());
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

/// A camera at the origin sees a bumpy wall, with noise along its rays.
Points camera_image(int side, double noise) {
  Random draw(2);
  Points points(side * side, 3);
  for (int k = 0; k < points.rows(); ++k) {
    const int row = k / side;
    const Vector ray(double(k % side) / side - 0.5, double(row) / side - 0.5, 1);
    points.row(k) = ray * (2 + 0.3 * std::sin(5 * ray[0]) + ray[1] + noise * draw.gaussian());
  }
  return points;
}

}  // namespace

TEST_CASE("each block in spatial order is compact, and the order follows from the points alone", "[clouds]") {
  const Points points = noisy_plane(5003, 0);
  std::vector<int> rows = all_rows_of(points);
  const std::vector<int> order = spatial_order(points, rows, 1);
  std::ranges::reverse(rows);
  CHECK(spatial_order(points, rows, 3) == order);
  CHECK(std::ranges::is_permutation(order, rows));
  for (std::size_t first = 0; first + 64 <= order.size(); first += 64) {
    const Points block = points(std::span(order).subspan(first, 64), Eigen::all);
    CHECK((block.colwise().maxCoeff() - block.colwise().minCoeff()).maxCoeff() < 16);
  }
}

TEST_CASE("the order of points that ranks share, and repeat, is that of one rank", "[mpi][clouds]") {
  // A lattice has ties along every axis. Each rank has all of it, in an order of its own.
  const Ranks ranks = default_ranks();
  const Points points = noisy_plane(30'000, 0.2).array().round();
  std::vector<int> rows = all_rows_of(points);
  std::rotate(rows.begin(), rows.begin() + ranks.rank(), rows.end());
  const OrderedPoints shared(points, rows, ranks), alone(points, rows, Ranks::solo());
  CHECK(alone.points.rows() < points.rows());
  CHECK(shared.point_of == alone.point_of);
  CHECK(shared.points == alone.points.middleRows(shared.layout.own.begin, shared.layout.own.size()));
  CHECK(shared.points.rows() < alone.points.rows() / ranks.size() + share_alignment);
}

TEST_CASE("a tree for each run of ordered points finds what one tree finds", "[clouds]") {
  const Points plane = noisy_plane(70'000, 0.3), queries = noisy_plane(3000, 9) * 6;
  const Points points = plane(spatial_order(plane, all_rows_of(plane), 1), Eigen::all);
  CHECK((nearest_in_order(queries, points, 20, 3) == nearest_to(queries, points, 20)).all());
}

TEST_CASE("tiles cover each element once, and their halos hold its neighbours", "[mpi][clouds]") {
  const Points plane = noisy_plane(9000, 0);
  const OrderedPoints ordered(plane, all_rows_of(plane), default_ranks());
  const CloudLayout& layout = ordered.layout;
  const Points points = layout.gather_sample(ordered.points, 1);
  const Nearest nearest = nearest_to(points, points, 30);
  std::vector<double> visits(points.rows());
  Index absent = 0;
  for_each_tile(layout, {2048, 64}, ordered.points(layout.sample(64), Eigen::all), [&](const HaloTile& tile) {
    CHECK(std::ssize(tile.elements) < points.rows());
    CHECK(CloudLookup(layout, tile.elements).rows(ordered.points) == points(tile.elements, Eigen::all));
    for (const Index own : tile.own_elements()) {
      ++visits[own];
      for (const int other : nearest.row(own)) absent += std::ranges::binary_search(tile.elements, other) ? 0 : 1;
    }
  });
  reduce(visits, MPI_SUM, layout.ranks.all());
  CHECK(std::ranges::count(visits, 1) == points.rows());
  CHECK(absent == 0);
}

TEST_CASE("a cloud of several tiles has no seams, and is the same on any ranks and threads", "[mpi][clouds]") {
  const Cloud noisy{noisy_plane(180'000, 0.05)};
  const Cloud result = denoise(noisy, {.up = "z"});
  const auto inner = (result.points.leftCols(2).array() - 212).abs().rowwise().maxCoeff() < 205;
  CHECK(inner.select(result.points.col(2).array().abs(), 0).maxCoeff() < 0.25);
  CHECK(result.points.col(2).norm() < 0.2 * noisy.points.col(2).norm());
  if (default_ranks().rank() == 0) CHECK(denoise(noisy, {.ranks = Ranks::solo(3), .up = "z"}).points == result.points);
}

TEST_CASE("every instruction set denoises a cloud alike", "[clouds]") {
  const Cloud noisy{noisy_plane(3000, 0.1)}, usual = denoise(noisy);
  const testing::UseInstructionSet use(GENERATE(from_range(available_instruction_sets())));
  CHECK((denoise(noisy).points - usual.points).rowwise().norm().mean() < 1e-4);
}

TEST_CASE("a sensor is found only where the noise lies along its rays", "[clouds]") {
  const Vector place(4, -1, 2);
  const Points image = camera_image(60, 0.01).rowwise() + place;
  const std::array<Vector, 3> candidates{Vector::Zero(), Vector(4, -1, -3), place};
  CHECK(find_sensor(image, candidates) == place);
  CHECK((camera_centre(image, 60).value_or(Vector::Zero()) - place).norm() < 1e-6);
  CHECK(!find_sensor(noisy_plane(4000, 0.3), candidates));
  // The points of a lattice line up as seen from one of them.
  CHECK(!find_sensor(Points::NullaryExpr(900, 3,
                                         [](Index k, Index axis) {
                                           return std::array<Index, 3>{k % 30, k / 30, 0}.at(axis);
                                         }),
                     candidates));
  // As a survey does, it lies far from the origin.
  CHECK(!find_sensor(noisy_plane(20000, 2).rowwise() + Vector(1.6e6, 1.4e6, 7e3), candidates));
}

// Relief that is as fine as the spacing cannot be told from noise, and one of these has such ribs.
TEST_CASE("held-out simulated clouds lose most of their error, and all but one gain", "[clouds]") {
  std::vector<double> shares_left;
  for (int number = 1; number < 48; number += 2) {
    const training::SimulatedCloud made = training::simulated_cloud(number);
    Cloud noisy{Points(std::ssize(made.samples), 3)};
    for (Index r = 0; r < noisy.points.rows(); ++r) noisy.points.row(r) = made.samples[r].noisy;
    const Cloud result = denoise(noisy);
    // The distances from each point's own tangent plane. A clean cloud is allowed a fiftieth of its spacing.
    double before = 1e-9, after = 0;
    for (Index r = 0; r < noisy.points.rows(); ++r) {
      const Sample& truth = made.samples[r];
      if (truth.kind != Sample::surface) continue;
      before += truth.across > 0 ? std::abs((truth.noisy - truth.clean).dot(truth.normal)) / truth.spacing : 0.02;
      after += std::abs((result.points.row(r) - truth.clean).dot(truth.normal)) / truth.spacing;
    }
    shares_left.push_back(after / before);
  }
  std::ranges::sort(shares_left);
  CHECK(shares_left[shares_left.size() / 2] < 0.35);
  CHECK(shares_left[shares_left.size() - 2] < 1);
}

TEST_CASE("a swarm of strays is found, and a sparse part of the surface is not", "[clouds]") {
  constexpr Index dense = 10'000, sparse = 600, strays = 1500;
  Points points(dense + sparse + strays, 3);
  points.topRows(dense) = noisy_plane(dense, 0.05);
  Random draw(5);
  for (Index k = dense; k < points.rows(); ++k) {
    const Vector place{draw.uniform(0, 100), draw.uniform(0, 100), draw.uniform(2, 40)};
    points.row(k) = k < dense + sparse ? Vector(-place[0], place[1], 0.05 * draw.gaussian()) : place;
  }
  Job job;
  const std::vector<std::uint8_t> found = denoise_points(points, {}, Ranks::solo(2), job).outliers;
  CHECK(std::count(found.end() - strays, found.end(), 1) > 0.98 * strays);
  CHECK(std::count(found.begin(), found.end() - strays, 1) < 30);
}

TEST_CASE("a rendered depth image with a low box on its wall is left as it is", "[clouds]") {
  Cloud image{Points(150 * 150, 3)};
  for (int k = 0; k < image.points.rows(); ++k) {
    const int row = k / 150;
    const Vector ray(double(k % 150 - 75) / 500, double(row - 75) / 500, 1);
    const double wall = (ray.head<2>().cwiseAbs().maxCoeff() < 0.03 ? 1.98 : 2) / (1 + 0.4 * ray[0]);
    image.points.row(k) = ray * std::min(wall, 2.1 / (1 - 1.5 * ray[1] - 0.2 * ray[0]));
  }
  CHECK((denoise(image).points - image.points).rowwise().norm().mean() < 1e-5);
}

TEST_CASE("a mask's condition compares with a number or a list", "[clouds]") {
  const auto passing = [](const std::string& text) {
    std::string passed;
    const FieldCondition condition = parse_field_condition(text).value_or(FieldCondition{.field = "", .numbers = {0}});
    for (const double value : {1.0, 2.0, 6.0, double(NAN)}) passed += condition.holds_for(value) ? 'y' : 'n';
    return condition.field + ' ' + passed;
  };
  CHECK(passing("class==2") == "class nynn");
  CHECK(passing("class == 2, 6") == "class nyyn");
  CHECK(passing("class!=2,6") == "class ynnn");
  CHECK(passing("z<2") == "z ynnn");
  CHECK(passing("z<=2") == "z yynn");
  CHECK(passing("z>2e0") == "z nnyn");
  CHECK(passing("z>=-1") == "z yyyn");
  for (const char* name : {"class", "a=2", "==2", "z>", "a<b", "x>1.png"}) CHECK(!parse_field_condition(name));
  CHECK_THROWS_AS(parse_field_condition("z<1,2"), InputError);
}

}  // namespace selvage::detail::cloud_denoising
