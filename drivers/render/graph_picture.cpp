#include <algorithm>

#include <selvage/error.hpp>

#include "scene.hpp"

namespace selvage::detail {
namespace {

/// Edges or triangles beyond so many coats of the whole picture would take time and show nothing.
constexpr double most_coats = 8;

/// A depth that puts every edge behind every node.
constexpr double edge_depth = 1e20;

class DrawableGraph : public Drawable {
 public:
  DrawableGraph(const PlacedGraph& graph, const Attribute* shown) : Drawable(graph.places, shown), graph_(graph) {
    for (int node = 0; node < points.rows(); ++node) {
      if (points.row(node).allFinite()) rows_.push_back(node);
    }
    if (rows_.empty()) throw InputError("no node has a position");
    const std::array<Index, 3> counts{points.rows(), std::ssize(graph.edges), std::ssize(graph.triangles)};
    check_scalar(scalar, counts.at(graph.dimension), "elements");
    rows = rows_;
  }

  Eigen::ArrayXd shown_values(bool cut) const override {
    return is_on(0) ? Drawable::shown_values(cut) : scalar->values;
  }

  double margin(const Scene& scene) const override { return node_radius(scene) * scene.camera.unit(); }

  void draw(const Scene& scene) const override {
    const double radius = node_radius(scene);
    Points screen = Points::Constant(points.rows(), 3, NAN);
    for (const int node : rows) screen.row(node) = scene.place(points.row(node));
    draw_triangles(scene, screen);
    draw_edges(scene, screen, std::max(radius / (is_on(1) ? 2 : 5), 0.6 * scene.buffer.pixel()));
    for (const int node : rows) {
      if (scene.height(points.row(node)) > 0) continue;
      scene.buffer.fill_disc(screen.row(node), is_on(1) || is_on(2) ? radius / 3 : radius,
                             is_on(0) ? colour(scene, node) : plain_colour(0.15));
    }
  }

 private:
  bool is_on(int dimension) const { return scalar != nullptr && graph_.dimension == dimension; }
  Rgb colour(const Scene& scene, Index element) const {
    return tinted_colour(unshaded, scene.legend->tint(scalar->values[element]));
  }

  /// The discs cover about the same part of the picture, however many they are. A zoom draws them apart.
  double node_radius(const Scene& scene) const {
    const double share = std::min(0.19 * std::sqrt(scene.view.zoom / double(rows.size())), 0.014);
    return std::max(share * std::min(scene.buffer.columns(), scene.buffer.rows()), 0.7 * scene.buffer.pixel());
  }

  /// A node as the corner of an edge or a triangle, in the first or the second layer behind the nodes. Within a layer,
  /// the nearer elements still come first.
  DepthBuffer::Corner corner_at(const Scene& scene, const Points& screen, Index node, int layer) const {
    const double depth = edge_depth * (layer + std::atan(screen(node, 2) / scene.buffer.columns()) / 4);
    return DepthBuffer::corner({screen(node, 0), screen(node, 1), depth}, scene.height(points.row(node)));
  }

  void draw_triangles(const Scene& scene, const Points& screen) const {
    const auto for_each_placed = [&](std::size_t stride, const auto& visit) {
      for (std::size_t t = 0; t < graph_.triangles.size(); t += stride) {
        std::array<DepthBuffer::Corner, 3> corners;
        for (int k = 0; k < 3; ++k) corners[k] = corner_at(scene, screen, graph_.triangles[t][k], 2);
        if ((corners[0] + corners[1] + corners[2]).allFinite()) visit(Index(t), corners);
      }
    };
    const Eigen::AlignedBox2d whole(Eigen::Vector2d::Zero(),
                                    Eigen::Vector2d(scene.buffer.columns(), scene.buffer.rows()));
    double ink = 0;
    for_each_placed(1, [&](Index /*triangle*/, std::span<const DepthBuffer::Corner> corners) {
      Eigen::AlignedBox2d box;
      for (const DepthBuffer::Corner& corner : corners) box.extend(corner.head<2>().matrix());
      ink += box.intersects(whole) ? box.intersection(whole).volume() / 4 : 0;
    });
    for_each_placed(std::size_t(1 + ink / (most_coats * whole.volume())),
                    [&](Index t, std::span<const DepthBuffer::Corner> corners) {
                      scene.buffer.fill_flat(corners, is_on(2) ? colour(scene, t) : Rgb{232, 236, 242});
                    });
  }

  void draw_edges(const Scene& scene, const Points& screen, double width) const {
    DepthBuffer& buffer = scene.buffer;
    const auto length_in_view = [&](const Edge& edge) {
      const double length = (screen.row(edge.b) - screen.row(edge.a)).head<2>().norm();
      const bool seen = buffer.touches((screen.row(edge.a) + screen.row(edge.b)) / 2, length / 2 + width);
      return seen ? std::min(length, std::hypot(buffer.columns(), buffer.rows())) : 0;
    };
    const std::vector<Edge>& edges = graph_.edges;
    double ink = 0;
    for (const Edge& edge : edges) ink += width * length_in_view(edge);
    const auto stride = std::size_t(1 + ink / (most_coats * buffer.columns() * buffer.rows()));
    for (std::size_t e = 0; e < edges.size(); e += stride) {
      buffer.fill_line(corner_at(scene, screen, edges[e].a, 1), corner_at(scene, screen, edges[e].b, 1), width,
                       is_on(1) ? colour(scene, Index(e)) : Rgb{168, 174, 184});
    }
  }

  const PlacedGraph& graph_;
  std::vector<int> rows_;
};

}  // namespace

std::unique_ptr<Drawable> drawable_graph(const PlacedGraph& graph, const Attribute* scalar) {
  return std::make_unique<DrawableGraph>(graph, scalar);
}

}  // namespace selvage::detail
