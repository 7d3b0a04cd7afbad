#include "shape_camera.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/error.hpp>

#include "member_type.hpp"
#include "pictures.hpp"
#include "signals/settings.hpp"
#include "usual_view.hpp"

namespace selvage::detail {
namespace {

/// The box round the shapes, with conversions to and from the coordinates of their file.
struct ShapeBounds {
  double local(int axis, double value) const { return frame.to_local(Points::Constant(1, 3, value))(0, axis); }
  double in_file(int axis, double value) const { return value / frame.metres[axis]; }

  /// With the digits that tell a thousandth of the box.
  std::string text(int axis, double value) const {
    const double ratio = std::abs(value) / box.sizes()[axis];
    if (ratio < 1e-9) return "0";
    return fmt::format("{:.{}g}", in_file(axis, value), ratio < 1e13 ? 4 + int(std::log10(std::max(ratio, 1.0))) : 15);
  }
  std::string range(int axis) const {
    return fmt::format("{} from {} to {}", "xyz"[axis], text(axis, box.min()[axis]), text(axis, box.max()[axis]));
  }

  Eigen::AlignedBox3d box;
  const LocalFrame& frame;
};

/// Given only x and y, it takes the z of the nearest point.
Eigen::RowVector3d point_looked_at(const std::vector<double>& given, const ShapeBounds& bounds, const Drawable& shape) {
  const std::string text = fmt::to_string(fmt::join(given, ","));
  if (given.size() != 2 && given.size() != 3) refuse_value("look-at", text, "2 or 3 numbers, as in X,Y or X,Y,Z");
  Eigen::RowVector3d point = bounds.box.center();
  for (int axis = 0; axis < std::ssize(given); ++axis) point[axis] = bounds.local(axis, given[axis]);
  if (bounds.box.exteriorDistance(point.transpose()) > 0.1 * bounds.box.diagonal().norm()) {
    refuse_value(
        "look-at", text,
        fmt::format("near the input, which has {}, {} and {}", bounds.range(0), bounds.range(1), bounds.range(2)));
  }
  const auto distance = [&](int row) { return (shape.points.row(row) - point).head<2>().squaredNorm(); };
  if (given.size() == 2) point.z() = shape.points(*std::ranges::min_element(shape.rows, {}, distance), 2);
  return point;
}

AxisPlane section_plane(const std::string& text, const ShapeBounds& bounds, const Eigen::RowVector3d& centre) {
  const PlaneWords words("section", text, "z, z=1.5 or z=25%");
  const int axis = words.axis;
  const double least = bounds.box.min()[axis], most = bounds.box.max()[axis];
  if (least == most)
    throw InputError(fmt::format("--section cannot cut across {0}: every point has the same {0}", "xyz"[axis]));
  const double at = !words.number      ? centre[axis]
                    : words.is_percent ? std::lerp(least, most, *words.number / 100)
                                       : bounds.local(axis, *words.number);
  // The range that the message gives is rounded.
  const double slack = 1e-3 * (most - least);
  if (at < least - slack || at > most + slack)
    refuse_value("section", text, "within the input, which has " + bounds.range(axis));
  return {axis, at};
}

}  // namespace

std::string place_camera(Call& call, const ShownShape& first, std::span<const Drawable* const> drawables,
                         const LocalFrame& frame, ShapeView& view) {
  const auto& own = call.own<ViewOptions>();
  ShapeBounds bounds{{}, frame};
  for (const Drawable* each : drawables) bounds.box.extend(each->bounds());
  const std::optional<SignedAxis> up = own.up ? take_up(call) : up_of_format(first);
  // A guess at the up axis would turn a view that the user has chosen.
  own.view.empty() ? choose_usual_view(first, *drawables[0], up, view) : void(view.up = up.value_or(SignedAxis()));
  view.zoom = call.resolve(own.zoom, 1);
  if (!own.look_at.empty()) view.look_at = point_looked_at(call.use(own.look_at), bounds, *drawables[0]);

  std::string plane;
  if (own.section) {
    const auto* graph = std::get_if<PlacedGraph>(&first.shape);
    if (graph != nullptr && bounds.box.sizes().z() == 0)
      throw InputError("--section does not apply to a graph in a plane");
    const auto [axis, at] =
        view.section.emplace(section_plane(*own.section, bounds, view.look_at.value_or(bounds.box.center())));
    const auto [azimuth, elevation] = angles_facing(view.camera_end(axis), view.up);
    view.options.azimuth = azimuth;
    view.options.elevation = elevation;
    call.report(own.section, fmt::format("{}={}", "xyz"[axis], bounds.in_file(axis, at)));
    plane = fmt::format("{} = {}", "xyz"[axis], bounds.text(axis, at));
  }
  take_view(call, view.options);
  call.report(own.up, axis_name(view.up));
  view.has_axes = own.up || own.zoom || view.look_at || view.section || view.up != SignedAxis();
  return plane;
}

}  // namespace selvage::detail
