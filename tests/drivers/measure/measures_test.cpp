#include <Eigen/Geometry>
#include <catch2/catch.hpp>
#include <cmath>
#include <limits>
#include <numbers>

#include <selvage/compare.hpp>
#include <selvage/detail/shapes.hpp>
#include <selvage/error.hpp>
#include <selvage/noise.hpp>

namespace selvage {
namespace {

Mesh with_faces(Points vertices, std::initializer_list<std::initializer_list<int>> faces) {
  Mesh mesh{std::move(vertices), {}};
  for (const auto& face : faces) mesh.faces.push_back(face);
  return mesh;
}

/// The same triangles, with three vertices of its own for each.
Mesh triangle_soup(const Mesh& mesh) {
  Mesh soup{Points(3 * mesh.faces.size(), 3), {}};
  for (int c = 0; c < soup.vertices.rows(); ++c) soup.vertices.row(c) = mesh.vertices.row(mesh.faces.corners()[c]);
  for (int c = 0; c < soup.vertices.rows(); c += 3) soup.faces.push_back({c, c + 1, c + 2});
  return soup;
}

TEST_CASE("noise on a signal has the moments of its distribution", "[noise]") {
  const auto distribution = GENERATE(Distribution::gaussian, Distribution::uniform);
  const Signal unit = (add_noise(Signal::Constant(100000, 2, 7), {.sigma = 3, .distribution = distribution}) - 7) / 3;
  CHECK(unit.mean() == Approx(0).margin(0.01));
  CHECK(unit.square().mean() == Approx(1).epsilon(0.01));
  CHECK(unit.square().square().mean() == Approx(distribution == Distribution::gaussian ? 3 : 1.8).epsilon(0.03));
  CHECK((unit.col(0) * unit.col(1)).mean() == Approx(0).margin(0.01));
}

TEST_CASE("the seed fixes the noise, and a missing value stays missing", "[noise]") {
  Signal zeros = Signal::Zero(10000, 1);
  zeros(1) = std::numeric_limits<double>::quiet_NaN();
  const Signal noise = add_noise(zeros, {.sigma = 1, .seed = 5489, .distribution = Distribution::uniform});
  // The C++ standard gives this as the 10000th number from std::mt19937_64 with this seed.
  CHECK(noise(9999) == Approx(std::numbers::sqrt3 * (9981545732273789042.0 * 0x1p-63 - 1)).epsilon(1e-13));
  CHECK(noise.isNaN().count() == 1);
  CHECK(add_noise(zeros, {.sigma = 1, .seed = 1})(0) != add_noise(zeros, {.sigma = 1, .seed = 2})(0));
  CHECK_THROWS_AS(add_noise(zeros, {.sigma = -1}), InputError);
  CHECK_THROWS_AS(add_noise(zeros, {.sigma = zeros(1)}), InputError);
}

TEST_CASE("sigma is the root mean square displacement of a vertex", "[noise]") {
  const auto distribution = GENERATE(Distribution::gaussian, Distribution::uniform);
  const auto direction = GENERATE(NoiseDirection::normal, NoiseDirection::random);
  const Mesh sphere = detail::icosphere(5);
  const Mesh noisy = add_noise(sphere, {.sigma = 0.01, .distribution = distribution, .direction = direction});
  const Points moves = noisy.vertices - sphere.vertices;
  CHECK(std::sqrt(moves.rowwise().squaredNorm().mean()) == Approx(0.01).epsilon(0.02));
  const double radial = moves.cwiseProduct(sphere.vertices).rowwise().sum().squaredNorm() / moves.squaredNorm();
  CHECK(radial == Approx(direction == NoiseDirection::normal ? 1 : 1.0 / 3).margin(0.02));
}

TEST_CASE("noise moves the vertices of faces wound against each other, and no unused vertex", "[noise]") {
  const Mesh square = with_faces(Points{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {5, 5, 5}}, {{0, 1, 2}, {0, 3, 2}});
  const Points moves = add_noise(square, {.sigma = 1}).vertices - square.vertices;
  CHECK(moves.leftCols(2).isZero());
  CHECK((moves.col(2).head(4).array() != 0).all());
  CHECK(moves.row(4).isZero());
}

TEST_CASE("a scaled copy differs in place and volume, but not in shape", "[compare]") {
  const double offset = GENERATE(0.0, 5e6);
  Mesh reference = detail::icosphere(2), result = reference;
  reference.vertices.array() += offset;
  result.vertices = result.vertices.array() * 1.1 + offset;
  const MeshDifference difference = compare(result, reference);
  CHECK(difference.max_angle < 1e-6);
  CHECK(difference.rms_distance == Approx(0.1));
  CHECK(difference.max_distance == Approx(0.1));
  CHECK(difference.volume_change == Approx(0.331));
  CHECK(difference.sted < 1e-8);
}

TEST_CASE("turned, flipped and collapsed faces count by their angles", "[compare]") {
  const Mesh reference = with_faces(Points{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 1, 0}, {0, 1, 0}, {9, 9, 9}},
                                    {{0, 1, 2}, {0, 1, 3}, {0, 1, 4}, {0, 1, 1}});
  Mesh result = reference;
  result.vertices.bottomRows(4) = Points{{0, 1, 1}, {0, -1, 1}, {0, 0, 0}, {0, 0, 0}};
  const MeshDifference difference = compare(result, reference);
  CHECK(difference.mean_angle == Approx((45 + 135 + 90 + 0) / 4.0));
  CHECK(difference.max_angle == Approx(135));
  CHECK(difference.flipped_faces == 1);
  CHECK(difference.rms_distance == Approx(std::sqrt((1 + 5 + 1) / 5.0)));
  CHECK(std::isnan(difference.volume_change));
}

TEST_CASE("STED weighs the edges within one step of each vertex by their length", "[compare]") {
  const Mesh reference = with_faces(Points{{0, 0, 0}, {3, 0, 0}, {3, 1, 0}, {0, 1, 0}}, {{0, 1, 2, 3}});
  Mesh result = reference;
  result.vertices.col(0) *= 1.2;
  // Every corner sees all four sides: three quarters of the length stretches by 0.2, and the rest not at all.
  CHECK(compare(result, reference).sted == Approx(0.2 * std::sqrt(0.75 * 0.25)));

  const Mesh triangle = with_faces(Points{{0, 0, 0}, {3, 0, 0}, {0, 4, 0}}, {{0, 1, 2}});
  const Mesh flattened = with_faces(Points{{0, 0, 0}, {3, 0, 0}, {4, 0, 0}}, {{0, 1, 2}});
  // The side opposite a corner touches both its neighbours, and counts once.
  CHECK(compare(flattened, triangle).sted == Approx(0.8 * std::sqrt(5.0 * 7) / 12));
}

TEST_CASE("vertices match through the corners, however they are numbered or welded", "[compare]") {
  const Mesh reference = detail::icosphere(1), noisy = add_noise(reference, {.sigma = 0.02});
  const MeshDifference expected = compare(noisy, reference);
  const int last = static_cast<int>(noisy.vertices.rows()) - 1;
  Mesh reversed{noisy.vertices.colwise().reverse(), {}};
  for (Index f = 0; f < noisy.faces.size(); ++f) {
    reversed.faces.push_back({last - noisy.faces[f][0], last - noisy.faces[f][1], last - noisy.faces[f][2]});
  }
  CHECK(compare(reversed, reference).rms_distance == expected.rms_distance);
  CHECK(compare(reversed, reference).sted == expected.sted);
  CHECK(compare(noisy, triangle_soup(reference)).max_distance == expected.max_distance);
  CHECK(compare(triangle_soup(noisy), reference).max_distance == expected.max_distance);
  CHECK(compare(triangle_soup(noisy), reference).volume_change == Approx(expected.volume_change));
}

TEST_CASE("meshes with different faces are refused", "[compare]") {
  const Points square{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}};
  const Mesh halves = with_faces(square, {{0, 1, 2}, {0, 2, 3}});
  CHECK_THROWS_WITH(compare(detail::box(1), halves), "the result has 12 faces, but the reference has 2");
  CHECK_THROWS_WITH(compare(with_faces(square, {{0, 1, 2}, {0, 1, 2, 3}}), halves),
                    "face 1 has 4 corners in the result, but 3 in the reference");
  CHECK_THROWS_AS(compare(with_faces(square, {{0, 1, 3}, {1, 2, 3}}), halves), InputError);
  CHECK_THROWS_AS(compare(Mesh{}, Mesh{}), InputError);
}

TEST_CASE("only a closed, consistently wound mesh encloses a volume", "[compare]") {
  const Points corners = Points{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 3}}.array() + 7654321.123;
  const auto volume = [&](std::initializer_list<int> base) {
    return detail::enclosed_volume(with_faces(corners, {{0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}, base}));
  };
  CHECK(volume({3, 2, 1, 0}).value_or(0) == Approx(1).epsilon(1e-13));
  CHECK_FALSE(volume({0, 1, 2, 3}).has_value());
  CHECK_FALSE(volume({2, 1, 0}).has_value());
  CHECK_FALSE(detail::enclosed_volume(Mesh{}).has_value());
}

/// An independent method: the nearest of the point's projections onto the triangle's plane, sides and corners that lie
/// in the triangle.
double distance_by_trial(const Eigen::RowVector3d& point, const Mesh& mesh) {
  double least = HUGE_VAL;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    for (int k = 0; k < 3; ++k) {
      const auto corner = [&](int next) { return mesh.vertices.row(mesh.faces[f][(k + next) % 3]); };
      const Eigen::RowVector3d step = point - corner(0), u = corner(1) - corner(0), v = corner(2) - corner(0);
      const Eigen::Vector2d in_plane = Eigen::Matrix2d{{u.dot(u), u.dot(v)}, {u.dot(v), v.dot(v)}}.inverse() *
                                       Eigen::Vector2d(step.dot(u), step.dot(v));
      for (const Eigen::Vector2d& at : {in_plane, Eigen::Vector2d(step.dot(u) / u.dot(u), 0), Eigen::Vector2d(0, 0)}) {
        if (at.minCoeff() >= 0 && at.sum() <= 1) least = std::min(least, (step - at[0] * u - at[1] * v).norm());
      }
    }
  }
  return least;
}

TEST_CASE("a cloud's distance to a mesh is that of a search of every triangle", "[compare][cloud]") {
  const Mesh mesh = GENERATE(add_noise(detail::icosphere(2), {.sigma = 0.2}),
                             with_faces(Points{{0, 0, 0}, {3, 0, 0}, {-2, 1, 1}}, {{0, 1, 2}}));
  const Cloud cloud = add_noise(detail::sample_surface(mesh, 100), {.sigma = 0.7, .direction = NoiseDirection::random});
  Eigen::ArrayXd truth(100);
  for (Index r = 0; r < truth.size(); ++r) truth[r] = distance_by_trial(cloud.points.row(r), mesh);
  const ErrorSizes found = compare(cloud, mesh).distance;
  CHECK(found.mean == Approx(truth.mean()).epsilon(1e-9));
  CHECK(found.rms == Approx(std::sqrt(truth.square().mean())).epsilon(1e-9));
  CHECK(found.max == Approx(truth.maxCoeff()).epsilon(1e-9));
}

TEST_CASE("the signed distance is negative for shrinkage, and positive beyond a sharp edge", "[compare][cloud]") {
  Mesh cube = detail::box(3);
  Cloud shrunk = detail::sample_surface(cube, 500);
  shrunk.points *= 0.9;
  shrunk.normals.topRows(200) *= -3;
  CHECK(compare(cube, shrunk).mean_signed_distance == Approx(0.1));
  CHECK(compare(shrunk, triangle_soup(cube)).mean_signed_distance == Approx(-0.1));
  cube.vertices *= -1;  // Wound inward.
  CHECK(compare(shrunk, cube).mean_signed_distance == Approx(-0.1));
  CHECK(compare(shrunk, cube).angle.max == Approx(0).margin(1e-6));

  const Mesh blade = with_faces(Points{{0, -1, 0}, {0, 1, 0}, {-9, 0, 1}, {-9, 0, -1}}, {{0, 1, 2}, {1, 0, 3}});
  CHECK(compare(Cloud{Points{{3, 0, 4}, {3, 0, -4}}}, blade).mean_signed_distance == Approx(5));
}

TEST_CASE("points drawn from a mesh are even by area, and keep out of a notch", "[shapes][cloud]") {
  const Mesh notched = with_faces(Points{{0, 4, 0}, {0, 0, 0}, {4, 0, 0}, {4, 4, 0}, {1, 1, 0}}, {{0, 1, 2, 3, 4}});
  const Cloud cloud = detail::sample_surface(notched, 20000, 3);
  const Eigen::ArrayXd x = cloud.points.col(0), y = cloud.points.col(1);
  CHECK((y > x && y > 4 - 3 * x).count() == 0);
  CHECK((y < 1).cast<double>().mean() == Approx(0.4).margin(0.01));
  CHECK((cloud.normals.col(2).array() == 1).all());
  CHECK(compare(Cloud{Points{{2, 3, 0}}}, notched).distance.max == Approx(std::sqrt(0.5)));
}

TEST_CASE("noise moves a cloud along its normals, whatever their signs", "[noise][cloud]") {
  const Cloud cloud = detail::sample_surface(detail::box(1), 2000);
  const Cloud noisy = add_noise(cloud, {.sigma = 0.001});
  CHECK(add_noise(Cloud{cloud.points, -2 * cloud.normals}, {.sigma = 0.001}).points == noisy.points);
  const CloudDifference difference = compare(noisy, cloud);
  CHECK(difference.row_distance.rms == Approx(0.001).epsilon(0.05));
  CHECK(difference.plane_distance.rms == Approx(difference.row_distance.rms).epsilon(0.001));
}

TEST_CASE("clouds match by nearness and by row, and missing rows are left out", "[compare][cloud]") {
  const Cloud result{Points{{9, 0, 1}, {0, 0, 1}, {NAN, 0, 0}}, Points{{0, 0, -1}, {0, 1, 1}, {1, 0, 0}}};
  const Cloud reference{Points{{0, 0, 0}, {9, 0, 0}, {9, 0, 6}}, Points{{0, 0, 1}, {0, 1, 0}, {0, 0, 1}}};
  const CloudDifference difference = compare(result, reference);
  CHECK(difference.distance.rms == Approx(1));
  CHECK(difference.plane_distance.mean == Approx(0.5));
  CHECK(difference.angle.mean == Approx(67.5));
  CHECK(difference.reverse_distance.max == Approx(5));
  CHECK(difference.reverse_plane_distance.mean == Approx((std::sqrt(0.5) + 1 + 5) / 3));
  CHECK(difference.row_distance.mean == Approx(std::sqrt(82)));
  CHECK(difference.row_angle.mean == Approx(22.5));
  CHECK_THROWS_WITH(compare(result, Cloud{}), "the reference has no finite point");
}

}  // namespace
}  // namespace selvage
