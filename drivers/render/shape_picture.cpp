#include <selvage/detail/shape_picture.hpp>

#include <fmt/format.h>

#include <selvage/error.hpp>

#include "axes.hpp"
#include "canvas.hpp"
#include "scene.hpp"

namespace selvage::detail {
namespace {

void check_render_options(const RenderOptions& options) {
  check_canvas(options.width, options.height);
  if (!std::isfinite(options.azimuth) || !std::isfinite(options.elevation)) {
    throw InputError(
        fmt::format("the azimuth and elevation must be finite, not {} and {}", options.azimuth, options.elevation));
  }
  if (options.frame == nullptr) return;
  validate(*options.frame);
  if (options.frame->faces.size() == 0) throw InputError("the frame has no faces to fit the camera to");
}

Camera aim_camera(std::span<const Drawable* const> shapes, const ShapeView& view, DepthBuffer& buffer) {
  if (const Mesh* frame = view.options.frame)
    return {std::array{FramedPoints{frame->vertices, frame->faces.corners()}}, view, buffer.columns(), buffer.rows()};
  std::vector<FramedPoints> framed;
  for (const Drawable* shape : shapes) framed.push_back({shape->points, shape->rows});
  Camera tight(framed, view, buffer.columns(), buffer.rows());
  double margin = 0;
  for (const Drawable* shape : shapes) margin = std::max(margin, shape->margin({buffer, tight, view, nullptr, 0}));
  return margin > 0 ? Camera(framed, view, buffer.columns(), buffer.rows(), margin) : tight;
}

Legend legend_for(std::span<const Drawable* const> shapes, const ShapeView& view) {
  if (view.options.limits) return {Eigen::Array2d(view.options.limits->data()), Colouring::scale};
  Eigen::ArrayXd all;
  for (const Drawable* shape : shapes) {
    if (shape->scalar == nullptr) continue;
    const Eigen::ArrayXd values = shape->shown_values(view.section.has_value());
    all.conservativeResize(all.size() + values.size());
    all.tail(values.size()) = values;
  }
  return {all, view.colouring, view.of_survey};
}

}  // namespace

Eigen::AlignedBox3d Drawable::bounds() const {
  Eigen::AlignedBox3d box;
  for (const int row : rows) box.extend(points.row(row).transpose());
  return box;
}

Picture draw_shapes(std::span<const Drawable* const> shapes, const ShapeView& view, bool* is_blank) {
  const RenderOptions& options = view.options;
  check_render_options(options);
  const auto coloured = std::ranges::find_if(shapes, [](const Drawable* shape) { return shape->scalar != nullptr; });
  const std::optional<Legend> legend =
      coloured != shapes.end() ? std::optional(legend_for(shapes, view)) : std::nullopt;
  const int cut_side = view.section ? view.camera_end(view.section->axis).sign : 0;
  const double band = text_band * options.height;
  // Otherwise the shapes keep clear of the bands by themselves.
  const bool overflows = view.zoom > 1 || view.look_at;

  Picture picture = white_picture(options.width, options.height);
  std::optional<Camera> camera;
  double pixel = 0;
  bool blank = true;
  for (std::size_t k = 0; k < shapes.size(); ++k) {
    const PanelPlace columns(options.width, k, shapes.size());
    DepthBuffer buffer(columns.width, options.height);
    if (!camera) camera = aim_camera(shapes, view, buffer);
    pixel = buffer.pixel() * camera->unit();
    shapes[k]->draw({buffer, *camera, view, legend ? &*legend : nullptr, cut_side});
    blank = blank && buffer.is_blank();
    Picture part = buffer.resolve();
    const std::string& caption = shapes[k]->caption.empty() ? options.caption : shapes[k]->caption;
    if (overflows && !caption.empty()) fill_box(part, {0, 0}, {part.width, band}, Tint::Constant(255));
    draw_caption(part, caption);
    paste_picture(part, columns.left, 0, picture);
  }
  if (overflows) fill_box(picture, {0, picture.height - band}, {picture.width, picture.height}, Tint::Constant(255));
  if (view.has_axes && camera) draw_axes(picture, *camera, pixel);
  if (legend) legend->draw(picture, (*coloured)->scalar->name);
  if (is_blank != nullptr) *is_blank = blank;
  return picture;
}

}  // namespace selvage::detail
