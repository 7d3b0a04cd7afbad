#include <selvage/render.hpp>

#include <utility>

#include <selvage/error.hpp>

#include "faces.hpp"

namespace selvage {
namespace {

/// Whether an even number of faces meet at every edge. Vertices count by their positions, so that seams do not matter.
/// The hashes of the edges then cancel.
bool encloses_volume(const Mesh& mesh) {
  const auto hash = [&](int a, int b) {
    const Eigen::RowVector3d p = mesh.vertices.row(a).array() + 0.0, q = mesh.vertices.row(b).array() + 0.0;
    if (p == q) return std::size_t{0};
    const bool in_order = std::ranges::lexicographical_compare(p, q);
    const std::array<Eigen::RowVector3d, 2> ends{in_order ? p : q, in_order ? q : p};
    return std::hash<std::string_view>()({reinterpret_cast<const char*>(ends.data()), sizeof ends});
  };
  std::size_t sum = 0;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    int previous = mesh.faces[f].back();
    for (const int v : mesh.faces[f]) sum ^= hash(std::exchange(previous, v), v);
  }
  return sum == 0;
}

class DrawableMesh : public detail::Drawable {
 public:
  DrawableMesh(const Mesh& mesh, const Attribute* shown, bool own_colours)
      : Drawable(mesh.vertices, shown), mesh_(mesh) {
    validate(mesh);
    if (mesh.faces.size() == 0) throw InputError("the mesh has no faces to draw");
    detail::check_scalar(scalar, on_faces() ? mesh.faces.size() : points.rows(), on_faces() ? "faces" : "vertices");
    rows = mesh.faces.corners();
    if (own_colours && scalar == nullptr && own_.emplace(mesh, warnings).empty()) own_.reset();
  }

  Eigen::ArrayXd shown_values(bool cut) const override {
    return on_faces() ? scalar->values : Drawable::shown_values(cut);
  }

  void draw(const detail::Scene& scene) const override {
    detail::draw_faces(scene, mesh_, scalar, own_ ? &*own_ : nullptr);
    if (!scene.view.section) return;
    const std::vector<detail::DepthBuffer::Segment> segments = detail::cut_segments(scene, mesh_);
    if (encloses_volume(mesh_)) scene.buffer.fill_enclosed(segments, detail::solid_colour);
    for (const auto& segment : segments)
      scene.draw_line(segment, scene.line_width(), detail::cut_colour(scalar != nullptr || own_));
  }

 private:
  bool on_faces() const { return scalar != nullptr && scalar->on == Elements::faces; }

  const Mesh& mesh_;
  std::optional<detail::OwnColours> own_;
};

}  // namespace

std::unique_ptr<detail::Drawable> detail::drawable_mesh(const Mesh& mesh, const Attribute* scalar, bool own_colours) {
  return std::make_unique<DrawableMesh>(mesh, scalar, own_colours);
}

Picture render(const Mesh& mesh, const RenderOptions& options) {
  return detail::draw_shape(DrawableMesh(mesh, nullptr, false), options);
}

Picture render(const Mesh& mesh, const Attribute& scalar, const RenderOptions& options) {
  return detail::draw_shape(DrawableMesh(mesh, &scalar, false), options);
}

}  // namespace selvage
