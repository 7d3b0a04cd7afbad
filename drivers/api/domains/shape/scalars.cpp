#include <fmt/format.h>

#include <selvage/detail/cloud_frame.hpp>

#include "shape.hpp"

namespace selvage::detail {
namespace {

template <class Shape>
class ShapeScalars : public ScalarOutput {
 public:
  ShapeScalars(std::shared_ptr<const Shape> shape, Elements on) : shape_(std::move(shape)), on_(on) {}

  void check(const std::string& file, bool has_view) const override {
    const std::string extension = lower_extension(file);
    if (!is_signal_file(file) && extension != ".ply" && !(has_view && extension == ".png"))
      refuse(file, fmt::format("the name must end in {}.ply, .csv, .tsv, .txt or .npy", has_view ? ".png, " : ""));
    check_writable(file);
  }

  Losses write(const std::string& file, const Scalar& scalar) const override {
    if (is_signal_file(file)) return ScalarOutput::write(file, scalar);
    if (lower_extension(file) == ".png" && scalar.view) {
      write_file(file, encode_png(draw(scalar.name, *scalar.view)));
      return {};
    }
    Shape shape = *shape_;
    store_field({scalar.values, scalar.column_names(), on_}, shape);
    return write_shape(file, shape);
  }

  bool has_camera() const override { return true; }

 private:
  Signal normals(const Mesh& mesh) const { return find_field(mesh, Surface(mesh), "normals", on_).values; }
  Signal normals(const Cloud& cloud) const { return find_field(cloud, "normals").values; }

  static const Mesh& as_drawn(const Mesh& mesh) { return mesh; }
  static Cloud as_drawn(const Cloud& cloud) { return in_local_frame(cloud); }

  Picture draw(const std::string& name, const Scalar::View& view) const {
    const Shape& shape = as_drawn(*shape_);
    RenderOptions options = view.options;
    const Eigen::RowVector3d normal = normals(shape).row(view.centre).template head<3>();
    if (view.follows && normal.allFinite()) {
      // A little from the side, so that creases show.
      constexpr double degree = std::numbers::pi / 180;
      options.azimuth = std::atan2(normal.x(), normal.z()) / degree + 25;
      options.elevation = 0.6 * std::atan2(normal.y(), std::hypot(normal.x(), normal.z())) / degree + 15;
    }
    return render(shape, Attribute{"relative " + name, on_, view.shown.col(0)}, options);
  }

  std::shared_ptr<const Shape> shape_;
  Elements on_;
};

}  // namespace

std::shared_ptr<const ScalarOutput> shape_scalars(std::shared_ptr<const Mesh> mesh, Elements on) {
  return std::make_shared<ShapeScalars<Mesh>>(std::move(mesh), on);
}

std::shared_ptr<const ScalarOutput> shape_scalars(std::shared_ptr<const Cloud> cloud) {
  return std::make_shared<ShapeScalars<Cloud>>(std::move(cloud), Elements::vertices);
}

}  // namespace selvage::detail
