#include "scene_geometry.hpp"

#include <fmt/format.h>
#include <Eigen/Geometry>

#include <selvage/detail/representatives.hpp>
#include <selvage/render.hpp>

#include "value_blocks.hpp"

namespace selvage::detail {
namespace {

bool has_discs(const Drawing& drawing) {
  return drawing.kind == Drawing::Kind::cloud || drawing.kind == Drawing::Kind::solid;
}

/// Four bytes for each point: a normal, and −6 log₂ of a radius that reaches the neighbours. The normal is that of the
/// nearest few, so that noise shows in the shading.
std::vector<std::uint8_t> disc_codes(const Points& points) {
  constexpr std::uint8_t lone_point = 54;
  const Representatives reps(points, 8);
  std::vector<std::uint8_t> codes(4 * points.rows(), lone_point);
  if (reps.nearest.cols() == 0) return codes;
  const Points normals = local_normals(reps);
  const Eigen::ArrayXd reaches =
      (reps.points(reps.nearest.col(reps.nearest.cols() - 1), Eigen::all) - reps.points).rowwise().norm();
  for (Index p = 0; p < points.rows(); ++p) {
    const int rep = reps.rep_of[p];
    if (rep < 0) continue;
    // A stray point is far from neighbours that are close to each other, and must not hide them.
    const double theirs = reaches(reps.nearest.row(rep)).minCoeff();
    const double radius =
        reaches[rep] > 3 * theirs ? std::min(theirs, reps.spacing) / 2 : std::min(0.6 * reaches[rep], 4 * reps.spacing);
    for (int c = 0; c < 3; ++c) codes[4 * p + c] = std::uint8_t(std::lround(127 * (normals(rep, c) + 1)));
    codes[4 * p + 3] = std::uint8_t(std::lround(std::clamp(-6 * std::log2(radius), 0.0, 255.0)));
  }
  return codes;
}

std::string points_json(const Drawing& drawing, const ThinnedDrawing& thinned, const Points& all,
                        const SceneFrame& frame) {
  Points points = frame.local(all(thinned.points, Eigen::all));
  points = (points.array().abs() < 1e15).select(points, NAN);
  const std::vector<float> coordinates(points.data(), points.data() + points.size());
  // The points of the dots come first, each once.
  return fmt::format(R"({{"points":{},"discs":{}}})", packed(coordinates),
                     has_discs(drawing) ? packed(disc_codes(points.topRows(std::ssize(thinned.dots)))) : "null");
}

std::string corners_json(const std::vector<DrawnPart>& parts, int corners) {
  std::vector<int> all;
  for (const DrawnPart& part : parts) all.insert(all.end(), part.corners.begin(), part.corners.begin() + corners);
  return packed(all);
}

/// Whether it is an open surface, such as a scan from one side, whose front is towards −z.
bool faces_away(const Drawing& drawing, const SceneFrame& frame) {
  double towards = 0, all = 0;
  for (const DrawnPart& triangle : drawing.triangles) {
    const auto side = [&](int c) -> Eigen::RowVector3d {
      return (drawing.points.row(triangle.corners[c]) - drawing.points.row(triangle.corners[0])) / frame.radius;
    };
    const Eigen::RowVector3d area = side(1).cross(side(2));
    towards += area[2];
    all += area.norm();
  }
  return drawing.kind == Drawing::Kind::surface && towards < -all / 10;
}

/// The axis that points up, and the camera's azimuth, elevation and roll in degrees. What is flat is seen from above.
std::string first_view(const Drawing& drawing, const SceneFrame& frame) {
  if (drawing.in_camera_frame) return "[1,200,-12,180]";
  Index thinnest = 0;
  const double least = frame.sides.reverse().minCoeff(&thinnest),
               middle = frame.sides.sum() - least - frame.sides.maxCoeff();
  thinnest = 2 - thinnest;
  if (least == 0) return fmt::format("[{},0,90,0]", thinnest);
  const bool is_ground = drawing.kind != Drawing::Kind::surface && least < middle / 2;
  if (drawing.up >= 0 || is_ground) return fmt::format("[{},25,50,0]", drawing.up >= 0 ? drawing.up : thinnest);
  return faces_away(drawing, frame) ? "[1,215,25,0]" : "[1,35,25,0]";
}

}  // namespace

SceneFrame::SceneFrame(const Points& points) {
  const Points shown = points(rows_in_view(points), Eigen::all);
  if (shown.rows() == 0) return;
  centre = shown.colwise().minCoeff() / 2 + shown.colwise().maxCoeff() / 2;
  sides = shown.colwise().maxCoeff() - shown.colwise().minCoeff();
  if (const double half = sides.stableNorm() / 2; std::isnormal(half)) radius = half;
}

double further_point_bytes(const Drawing& drawing, bool moves) {
  return (moves ? 12 : 0) + (has_discs(drawing) ? 4 : 0) * (moves ? 2 : 1);
}

std::string geometry_json(const Drawing& drawing, const ThinnedDrawing& thinned, const Points& moved_from,
                          const SceneFrame& frame) {
  const Eigen::RowVector3d box = (frame.sides / frame.radius / 2).cwiseMin(1);
  return fmt::format(R"("kind":"{}","view":{},"box":[{},{},{}],"onPoints":{},)"
                     R"("triangles":{},"lines":{},"dots":{},"after":{},"before":{})",
                     std::array{"surface", "cloud", "graph", "solid"}.at(int(drawing.kind)), first_view(drawing, frame),
                     box[0], box[1], box[2], drawing.centres.rows() == 0, corners_json(thinned.triangles, 3),
                     corners_json(thinned.lines, 2), corners_json(thinned.dots, 1),
                     points_json(drawing, thinned, drawing.points, frame),
                     moved_from.rows() > 0 ? points_json(drawing, thinned, moved_from, frame) : "null");
}

}  // namespace selvage::detail
