#include <selvage/detail/graph_picture.hpp>

#include <algorithm>
#include <numbers>

#include <selvage/error.hpp>

#include "canvas.hpp"
#include "scene.hpp"

namespace selvage::detail {
namespace {

/// Edges beyond so many coats of the whole picture would take time and show nothing.
constexpr double most_coats = 8;

/// A depth that puts every edge behind every node.
constexpr double edge_depth = 1e20;

void fill_flat(DepthBuffer& buffer, std::span<const DepthBuffer::Corner> polygon, const Rgb& colour) {
  buffer.fill(polygon, [&](double /*unused*/, double /*unused*/) { return colour; });
}

void draw_graph_edges(DepthBuffer& buffer, const Points& screen, std::span<const Edge> edges, double width) {
  const auto step = [&](const Edge& edge) -> Eigen::RowVector2d {
    return (screen.row(edge.b) - screen.row(edge.a)).head<2>();
  };
  double ink = 0;
  for (const Edge& edge : edges) ink += step(edge).allFinite() ? width * step(edge).norm() : 0;
  const auto stride = std::size_t(1 + ink / (most_coats * buffer.columns() * buffer.rows()));
  for (std::size_t e = 0; e < edges.size(); e += stride) {
    const Eigen::RowVector2d along = step(edges[e]);
    if (!(along.norm() > 0)) continue;
    const Eigen::RowVector2d across = Eigen::RowVector2d(-along.y(), along.x()).normalized() * width / 2;
    const auto corner = [&](Index node, double side) {
      return DepthBuffer::Corner(screen(node, 0) + side * across.x(), screen(node, 1) + side * across.y(), edge_depth,
                                 0, 0);
    };
    const Index a = edges[e].a, b = edges[e].b;
    fill_flat(buffer, std::array{corner(a, 1), corner(b, 1), corner(b, -1), corner(a, -1)}, {168, 174, 184});
  }
}

void draw_graph_node(DepthBuffer& buffer, const Eigen::RowVector3d& centre, double radius, const Rgb& colour) {
  constexpr int sides = 20;
  static const auto rim = [] {
    std::array<Eigen::Array2d, sides> directions;
    for (int k = 0; k < sides; ++k)
      directions[k] = {std::cos(2 * std::numbers::pi * k / sides), std::sin(2 * std::numbers::pi * k / sides)};
    return directions;
  }();
  std::array<DepthBuffer::Corner, sides> polygon;
  for (int k = 0; k < sides; ++k)
    polygon[k] << centre.head<2>().array().transpose() + radius * rim[k], centre.z(), 0, 0;
  fill_flat(buffer, polygon, colour);
}

}  // namespace

Picture graph_picture(const Points& places, std::span<const Edge> edges, const std::optional<Attribute>& scalar,
                      const RenderOptions& options) {
  check_scene(options);
  std::vector<int> shown;
  for (int node = 0; node < places.rows(); ++node) {
    if (places.row(node).allFinite()) shown.push_back(node);
  }
  if (shown.empty()) throw InputError("no node has a position");
  DepthBuffer buffer(options.width, options.height);
  // The discs cover about the same part of the picture, however many they are.
  const double side = std::min(buffer.columns(), buffer.rows()), pixel = double(buffer.columns()) / options.width;
  const double radius = std::max(std::min(0.19 / std::sqrt(double(shown.size())), 0.014) * side, 0.7 * pixel);
  const double unit = aim_camera(buffer, options, places, shown).unit();
  const Camera camera = aim_camera(buffer, options, places, shown, radius * unit);
  Points screen = Points::Constant(places.rows(), 3, NAN);
  for (const int node : shown) {
    screen.row(node) = camera.place(places.row(node));
    if (!Camera::reaches(screen.row(node))) throw InputError("the graph is too large for its frame");
  }

  draw_graph_edges(buffer, screen, edges, std::max(radius / 5, 0.6 * pixel));
  const ColourScale scale = scale_for(scalar ? Eigen::ArrayXd(scalar->values(shown)) : Eigen::ArrayXd(), options);
  // At this brightness a tint is the scale's own.
  constexpr double unshaded = 0.875;
  for (const int node : shown) {
    const Rgb colour = scalar ? scale_colour(unshaded, scale.position(scalar->values[node])) : plain_colour(0.15);
    draw_graph_node(buffer, screen.row(node), radius, colour);
  }
  Picture picture = buffer.resolve();
  draw_caption(picture, options.caption);
  if (scalar) scale.draw(picture, scalar->name, text_band * options.height);
  return picture;
}

}  // namespace selvage::detail
