#include <selvage/detail/roughness.hpp>

#include "constants.hpp"

namespace selvage::detail {
namespace {

// A vertex that noise has raised makes its neighbours look low, so heights along an edge tend to differ in sign. On a
// shape, high vertices come in ridges and caps, and the signs agree.
double confidence_from_heights(const Surface& surface, const Eigen::ArrayXd& heights,
                               const std::vector<std::uint8_t>& border) {
  using namespace mesh_denoising;
  const Mesh& mesh = surface.mesh;
  const Sides& sides = surface.sides;
  const auto tails = mesh.faces.corners();
  const auto normal_of = [&](Index side) { return area_normal(mesh, sides.face[side]).normalized(); };
  double pairs = 0, agreeing = 0, flat = 0;
  // A sample of some 50,000 sides is enough. A stride of 6n + 1 visits all corners of triangles and quads alike.
  for (Index s = 0; s < sides.size(); s += sides.size() / 300'000 * 6 + 1) {
    if (border[tails[s]] != 0 || border[sides.head[s]] != 0) continue;
    pairs += 1;
    agreeing += heights[tails[s]] * heights[sides.head[s]] > 0 ? 1 : -1;
    flat += (normal_of(s) - normal_of(sides.around[s])).norm() < flat_angle ? 1 : 0;
  }
  if (flat >= flat_fraction_of_clean * pairs) return 0;
  return confidence_by_agreement(agreeing / pairs);
}

}  // namespace

Roughness::Roughness(const Surface& surface) {
  using namespace mesh_denoising;
  const Mesh& mesh = surface.mesh;
  const Sides& sides = surface.sides;
  const auto tails = mesh.faces.corners();
  const Points normals = vertex_normals(mesh);
  Eigen::ArrayXd heights = Eigen::ArrayXd::Zero(mesh.vertices.rows()), squares = heights, counts = heights,
                 dips = heights;
  for (Index s = 0; s < sides.size(); ++s) {
    const Eigen::RowVector3d side = mesh.vertices.row(tails[s]) - mesh.vertices.row(sides.head[s]);
    heights[tails[s]] += side.dot(normals.row(tails[s]));
    squares[tails[s]] += side.squaredNorm();
    counts[tails[s]] += 1;
  }
  heights /= counts.max(1);
  const std::vector<std::uint8_t> border = surface.border();
  confidence = confidence_from_heights(surface, heights, border);

  // Round a spike, each neighbour seems to lie lower by about a sixth of its height.
  for (Index s = 0; s < sides.size(); ++s) {
    const double dip = -heights[sides.head[s]] / heights[tails[s]];
    dips[tails[s]] += dip > min_dip && dip < max_dip && border[tails[s]] == 0 ? dip : -HUGE_VAL;
  }
  const auto is_spike =
      (dips > min_mean_dip * counts && heights.square() * counts > std::pow(min_spike, 2) * squares).eval();
  const auto used = double((counts > 0).count());
  const double spike_confidence = confidence_by_spikes(double(is_spike.count()) / std::max(used, min_spike_sample));
  if (spike_confidence == 0) return;
  confidence = std::max(confidence, spike_confidence);
  spike_deviation =
      spike_confidence * std::sqrt(is_spike.select(heights.square(), 0).sum() / used / (squares.sum() / counts.sum()));
}

}  // namespace selvage::detail
