#include <algorithm>

#include <selvage/error.hpp>

#include "scene.hpp"

namespace selvage::detail {
namespace {

/// Edges beyond so many coats of the whole picture would take time and show nothing.
constexpr double most_coats = 8;

/// A depth that puts every edge behind every node.
constexpr double edge_depth = 1e20;

class DrawableGraph : public Drawable {
 public:
  DrawableGraph(const Points& places, std::span<const Edge> edges, const Attribute* shown)
      : Drawable(places, shown), edges_(edges) {
    for (int node = 0; node < places.rows(); ++node) {
      if (places.row(node).allFinite()) rows_.push_back(node);
    }
    if (rows_.empty()) throw InputError("no node has a position");
    check_scalar(scalar, places.rows(), "nodes");
    rows = rows_;
  }

  double margin(const Scene& scene) const override { return node_radius(scene) * scene.camera.unit(); }

  void draw(const Scene& scene) const override {
    const double radius = node_radius(scene);
    Points screen = Points::Constant(points.rows(), 3, NAN);
    for (const int node : rows) screen.row(node) = scene.place(points.row(node));
    draw_edges(scene, screen, std::max(radius / 5, 0.6 * scene.buffer.pixel()));
    for (const int node : rows) {
      if (scene.height(points.row(node)) > 0) continue;
      const Rgb colour =
          scalar != nullptr ? tinted_colour(unshaded, scene.legend->tint(scalar->values[node])) : plain_colour(0.15);
      scene.buffer.fill_disc(screen.row(node), radius, colour);
    }
  }

 private:
  /// The discs cover about the same part of the picture, however many they are.
  double node_radius(const Scene& scene) const {
    const double share = std::min(0.19 * scene.view.zoom / std::sqrt(double(rows.size())), 0.014);
    return std::max(share * std::min(scene.buffer.columns(), scene.buffer.rows()), 0.7 * scene.buffer.pixel());
  }

  void draw_edges(const Scene& scene, const Points& screen, double width) const {
    DepthBuffer& buffer = scene.buffer;
    const auto length_in_view = [&](const Edge& edge) {
      const double length = (screen.row(edge.b) - screen.row(edge.a)).head<2>().norm();
      const bool seen = buffer.touches((screen.row(edge.a) + screen.row(edge.b)) / 2, length / 2 + width);
      return seen ? std::min(length, std::hypot(buffer.columns(), buffer.rows())) : 0;
    };
    const auto end_at = [&](Index node) {
      return DepthBuffer::corner({screen(node, 0), screen(node, 1), edge_depth}, scene.height(points.row(node)));
    };
    double ink = 0;
    for (const Edge& edge : edges_) ink += width * length_in_view(edge);
    const auto stride = std::size_t(1 + ink / (most_coats * buffer.columns() * buffer.rows()));
    for (std::size_t e = 0; e < edges_.size(); e += stride)
      buffer.fill_line(end_at(edges_[e].a), end_at(edges_[e].b), width, {168, 174, 184});
  }

  std::span<const Edge> edges_;
  std::vector<int> rows_;
};

}  // namespace

std::unique_ptr<Drawable> drawable_graph(const Points& places, std::span<const Edge> edges, const Attribute* scalar) {
  return std::make_unique<DrawableGraph>(places, edges, scalar);
}

}  // namespace selvage::detail
