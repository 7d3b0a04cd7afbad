#include <fmt/format.h>
#include <utility>

#include <selvage/cloud_file.hpp>
#include <selvage/detail/attribute_names.hpp>
#include <selvage/detail/edge_table.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/statistics.hpp>

#include "domain_table.hpp"
#include "pictures.hpp"
#include "shape_camera.hpp"

namespace selvage::detail {
namespace {

ShownShape shown_shape_of(const Dataset& data, Call& call) {
  const DomainEntry& domain = domain_of(data);
  if (domain.shown_shape == nullptr) refuse_domain(data, call);
  return domain.shown_shape(data, call);
}

/// So that a message about the second input is not taken for one about the first.
std::string naming_beside(const std::string& message, const Call& call) {
  const std::string name = name_of_beside(call);
  return message.find(name) != std::string::npos ? message : fmt::format("{}: {}", name, message);
}

/// Whether the option `beside` is a second table of values for the first shape, and not a second shape.
bool is_second_signal(const Input& beside, const Dataset& first, const ShownShape& shown, const Call& call) {
  const Dataset data = dataset_of(beside);
  const bool is_array = !beside.in_memory() && lower_extension(data.file()) == ".npy";
  if (!call.options.signal || (!is_array && domain_of(data).name != "table")) return false;
  return domain_of(first).name == "complex" || !std::holds_alternative<PlacedGraph>(shown.shape) ||
         edge_evidence(data) != EdgeEvidence::strong;
}

/// What the call reports stays as it is for the first input, but for the warnings.
ShownShape second_shape(const Dataset& data, const ShownShape& first, bool is_signal, Call& call) {
  const Input& beside = call.own<ViewOptions>().beside;
  const Dataset other = is_signal ? data : dataset_of(beside);
  if (domain_of(other).name == "grid") {
    throw InputError(
        fmt::format("{} is an image, so it cannot be drawn beside {}{}", name_of_beside(call), call.inputs[0],
                    lower_extension(other.file()) == ".npy" ? "; a second array of values needs a --signal" : ""));
  }
  const Result before = call.result;
  const Input signal = call.options.signal;
  if (is_signal) call.options.signal = beside;
  const std::string name = std::exchange(call.inputs[0], name_of(other));
  ShownShape second;
  try {
    second = shown_shape_of(other, call);
  } catch (const InputError& error) {
    throw InputError(naming_beside(error.what(), call));
  }
  call.options.signal = signal;
  call.inputs[0] = name;
  call.result.parameters = before.parameters;
  call.result.elements = before.elements;
  // The second table need not repeat the positions that the first may hold.
  const auto* graph = std::get_if<PlacedGraph>(&first.shape);
  if (is_signal && graph != nullptr) std::get<PlacedGraph>(second.shape).places = graph->places;
  return second;
}

/// With no signal, a cloud that has classes shows them if that is asked for, or if it is a survey with no colours.
void show_own_classes(std::vector<ShownShape>& shapes, Colouring colouring) {
  const auto* first = std::get_if<Cloud>(&shapes[0].shape);
  const Attribute* red = first != nullptr ? attribute_called(first->attributes, "red") : nullptr;
  const Attribute* classes = first != nullptr ? attribute_called(first->attributes, "classification") : nullptr;
  const bool by_default = colouring == Colouring::automatic && classes != nullptr && scan_facts(*first).is_survey &&
                          (red == nullptr || !(red->values > 0).any()) && (classes->values != classes->values[0]).any();
  if (!by_default && colouring != Colouring::classes) return;
  for (ShownShape& shown : shapes) {
    const auto* mesh = std::get_if<Mesh>(&shown.shape);
    const auto* cloud = std::get_if<Cloud>(&shown.shape);
    if (mesh == nullptr && cloud == nullptr) continue;
    for (const char* name : {"classification", "label"}) {
      const Attribute* found = attribute_called(mesh != nullptr ? mesh->attributes : cloud->attributes, name);
      if (found != nullptr) shown.scalar = *found;
    }
  }
}

/// Colouring::scale or Colouring::classes, if there is a scalar.
Colouring resolve_colouring(const std::vector<ShownShape>& shapes, std::span<const std::string> signals,
                            Colouring asked) {
  if (!shapes[0].scalar) {
    if (asked == Colouring::scale || asked == Colouring::classes)
      throw InputError(
          fmt::format("--colours {} needs a --signal to show", asked == Colouring::scale ? "scale" : "classes"));
    return asked;
  }
  if (asked == Colouring::plain) throw InputError("--colours plain does not apply to a picture with a --signal");
  bool classes = true;
  for (std::size_t k = 0; k < shapes.size(); ++k) {
    const std::optional<Attribute>& scalar = shapes[k].scalar;
    if (!scalar) continue;
    const std::vector<std::string> names{signals[k].empty() ? scalar->name : signals[k], scalar->name};
    classes = classes && shows_classes(asked, scalar->values, names, {scalar->values.size(), 1, 1});
  }
  return classes ? Colouring::classes : Colouring::scale;
}

/// Moves the shape into the frame, in which it must then stay.
std::unique_ptr<Drawable> drawable_of(ShownShape& shown, const LocalFrame& frame, bool own_colours) {
  const Attribute* scalar = shown.scalar ? &*shown.scalar : nullptr;
  const auto to_local = [&](Points& points) -> const Points& { return points = frame.to_local(std::move(points)); };
  if (auto* mesh = std::get_if<Mesh>(&shown.shape)) {
    to_local(mesh->vertices);
    return drawable_mesh(*mesh, scalar, own_colours);
  }
  if (auto* cells = std::get_if<TetMesh>(&shown.shape)) {
    to_local(cells->vertices);
    return drawable_cells(*cells, scalar);
  }
  if (const auto* graph = std::get_if<PlacedGraph>(&shown.shape)) return drawable_graph(*graph, scalar);
  auto& cloud = std::get<Cloud>(shown.shape);
  to_local(cloud.points);
  std::unique_ptr<Drawable> drawable = drawable_cloud(cloud, scalar, own_colours);
  if (const Index far = count_finite(cloud.points) - std::ssize(drawable->rows); far > 0)
    drawable->warnings.push_back(
        fmt::format("the picture leaves out {} of the points, which lie far from the rest", far));
  return drawable;
}

}  // namespace

Picture picture_of_shapes(const Dataset& data, Call& call, const RenderOptions& options, std::string& remark) {
  const auto& own = call.own<ViewOptions>();
  const auto take = [&](const auto&... members) { (call.take(members), ...); };
  take(own.view, own.up, own.zoom, own.look_at, own.section);
  if (own.signal) take(own.frame);
  const Colouring asked = take_colouring(call);
  const Input& beside = call.use(own.beside);

  std::vector<ShownShape> shapes;
  shapes.push_back(shown_shape_of(data, call));
  const bool two_signals = beside && is_second_signal(beside, data, shapes[0], call);
  if (beside) shapes.push_back(second_shape(data, shapes[0], two_signals, call));
  if (!own.signal) show_own_classes(shapes, asked);
  const std::array signals{own.signal.name(), (two_signals ? beside : own.signal).name()};
  ShapeView view{.options = options, .colouring = resolve_colouring(shapes, signals, asked)};
  if (shapes[0].scalar) call.report(own.colours, view.colouring == Colouring::classes ? "classes" : "scale");

  call.enter(Stage::filter);
  LocalFrame frame;
  for (const ShownShape& shown : shapes) {
    const auto* cloud = std::get_if<Cloud>(&shown.shape);
    if (cloud == nullptr) continue;
    if (frame.is_identity()) frame = local_frame(*cloud);
    if (shown.scalar && shown.scalar->name == "classification" && scan_facts(*cloud).is_survey) view.of_survey = true;
  }
  const std::array names{call.inputs[0], name_of_beside(call)};
  std::vector<std::unique_ptr<Drawable>> owned;
  std::vector<const Drawable*> drawables;
  for (std::size_t k = 0; k < shapes.size(); ++k) {
    owned.push_back(naming_file(names[k], [&] { return drawable_of(shapes[k], frame, asked != Colouring::plain); }));
    drawables.push_back(owned[k].get());
    for (const std::string& warning : owned[k]->warnings)
      add_phrase(call.result.warnings, k == 0 || two_signals ? warning : naming_beside(warning, call));
  }

  const std::string plane = place_camera(call, shapes[0], drawables, frame, view);
  if (beside) {
    const std::array captions = captions_for(two_signals ? signals[0] : names[0], names[1]);
    for (const int k : {0, 1}) owned[k]->caption = captions[k] + (plane.empty() ? "" : ", at " + plane);
    const std::array size = size_or(call, options, {1600, 750});
    view.options.width = size[0];
    view.options.height = size[1];
  } else if (!plane.empty() && options.caption.empty()) {
    view.options.caption = "section at " + plane;
  }
  bool is_blank = false;
  Picture picture = draw_shapes(drawables, view, &is_blank);
  if (is_blank && (view.section || view.look_at || own.zoom))
    call.warn("the picture is empty: give --look-at a point on the shape, or choose another --zoom or --section");
  remark = fmt::format(", --up {} --view {},{}{}", axis_name(view.up), view.options.azimuth, view.options.elevation,
                       plane.empty() ? "" : ", cut at " + plane);
  return picture;
}

}  // namespace selvage::detail
