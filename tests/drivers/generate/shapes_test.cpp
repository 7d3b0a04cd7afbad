#include <selvage/detail/shapes.hpp>

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>
#include <set>

#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

struct ShapeSurvey {
  bool closed = true;  ///< Every edge is run once each way.
  Index euler = 0;
  double volume = 0, least_angle = 180, shortest = 1e9, longest = 0;
};

ShapeSurvey survey_shape(const Mesh& mesh) {
  ShapeSurvey survey;
  std::set<std::pair<int, int>> sides;
  const Points normals = area_normals(mesh);
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    const auto face = mesh.faces[f];
    survey.volume += normals.row(f).dot(mesh.vertices.row(face[0])) / 3;
    for (int k = 0; k < 3; ++k) {
      if (!sides.insert({face[k], face[(k + 1) % 3]}).second) survey.closed = false;
      const Eigen::RowVector3d u = mesh.vertices.row(face[(k + 1) % 3]) - mesh.vertices.row(face[k]);
      const Eigen::RowVector3d v = mesh.vertices.row(face[(k + 2) % 3]) - mesh.vertices.row(face[k]);
      const double angle = std::acos(u.dot(v) / (u.norm() * v.norm())) * 180 / std::numbers::pi;
      survey.least_angle = std::min(survey.least_angle, angle);
      survey.shortest = std::min(survey.shortest, u.norm());
      survey.longest = std::max(survey.longest, u.norm());
    }
  }
  for (const auto& [a, b] : sides) survey.closed = survey.closed && sides.contains({b, a});
  survey.euler = mesh.vertices.rows() - std::ssize(sides) / 2 + mesh.faces.size();
  return survey;
}

TEST_CASE("the icosphere is an even mesh of the unit sphere", "[shapes]") {
  const Mesh sphere = icosphere(4);
  const ShapeSurvey survey = survey_shape(sphere);
  CHECK(sphere.faces.size() == 5120);
  CHECK((sphere.vertices.rowwise().norm().array() - 1).abs().maxCoeff() < 1e-15);
  CHECK(survey.closed);
  CHECK(survey.euler == 2);
  CHECK(survey.volume == Approx(4 * std::numbers::pi / 3).epsilon(0.003));
  CHECK(survey.least_angle > 53);
}

TEST_CASE("the box is the cube of side two", "[shapes]") {
  const int cells = GENERATE(1, 2, 7);
  const Mesh cube = box(cells);
  const ShapeSurvey survey = survey_shape(cube);
  CHECK(cube.faces.size() == 12 * cells * cells);
  CHECK((cube.vertices.cwiseAbs().rowwise().maxCoeff().array() == 1).all());
  CHECK(survey.closed);
  CHECK(survey.euler == 2);
  CHECK(survey.volume == Approx(8));
  CHECK(survey.least_angle == Approx(45));
}

TEST_CASE("subdividing keeps the surface and halves the edges", "[shapes]") {
  const Mesh coarse = icosphere(1), fine = subdivide(coarse);
  const ShapeSurvey survey = survey_shape(fine);
  CHECK(fine.faces.size() == 4 * coarse.faces.size());
  CHECK(fine.vertices.topRows(coarse.vertices.rows()) == coarse.vertices);
  CHECK(fine.mean_edge_length() == Approx(coarse.mean_edge_length() / 2));
  CHECK(survey.closed);
  CHECK(survey.euler == 2);
  CHECK(survey.volume == Approx(survey_shape(coarse).volume));
}

TEST_CASE("the part has three holes, no slivers and the volume of its drawing", "[shapes]") {
  using std::numbers::pi;
  const double base = 0.35 * (2 * 1.8 - 0.3 * 0.3 - 2 * pi * 0.22 * 0.22);
  const double upright = 0.35 * (2 * (1.45 - 0.35) + pi / 2);
  const double fillet = 2 * 0.35 * 0.35 * (1 - pi / 4);
  const double boss = 0.2 * pi * 0.65 * 0.65, bore = 0.55 * pi * 0.38 * 0.38;

  const int resolution = GENERATE(16, 20, 33, 48);
  CAPTURE(resolution);
  const ShapeSurvey survey = survey_shape(machined_part(resolution));
  CHECK(survey.closed);
  CHECK(survey.euler == -4);
  CHECK(survey.least_angle > 25);
  CHECK(survey.shortest > 0.5 * 2 / resolution);
  CHECK(survey.longest < 2.0 * 2 / resolution);
  // Chords stand for arcs, so the error is of second order.
  CHECK(survey.volume == Approx(base + upright + fillet + boss - bore).margin(3.5 / (resolution * resolution)));
}

TEST_CASE("shapes refuse what they cannot make", "[shapes]") {
  CHECK_THROWS_AS(icosphere(-1), InputError);
  CHECK_THROWS_AS(box(0), InputError);
  CHECK_THROWS_AS(machined_part(15), InputError);
  Mesh quad = box(1);
  quad.faces.push_back({0, 1, 2, 3});
  CHECK_THROWS_WITH(subdivide(quad), Catch::Contains("face 12 has 4 corners"));
}

}  // namespace
}  // namespace selvage::detail
