#include <selvage/detail/roughness.hpp>

#include "constants.hpp"

namespace selvage::detail {

namespace {

// A vertex that noise has raised makes its neighbours look low. On a shape, high vertices come in ridges and caps.
double likeness_of(const Surface& surface, const Eigen::ArrayXd& heights, const std::vector<std::uint8_t>& border) {
  const Mesh& mesh = surface.mesh;
  const Sides& sides = surface.sides;
  const auto tails = mesh.faces.corners();
  const auto normal_of = [&](Index side) { return area_normal(mesh, sides.face[side]).normalized(); };
  double pairs = 0, agreeing = 0, flat = 0;
  // A few tens of thousands settle it. A stride of 6n + 1 favours no corner of a triangle or a quad.
  for (Index s = 0; s < sides.size(); s += sides.size() / 300'000 * 6 + 1) {
    if (border[tails[s]] != 0 || border[sides.head[s]] != 0) continue;
    pairs += 1;
    agreeing += heights[tails[s]] * heights[sides.head[s]] > 0 ? 1 : -1;
    flat += (normal_of(s) - normal_of(sides.around[s])).norm() < recipe::flat_angle ? 1 : 0;
  }
  if (flat >= recipe::flat_share_of_shape * pairs) return 0;
  return recipe::noisy_agreement(agreeing / pairs);
}

}  // namespace

Roughness::Roughness(const Surface& surface) {
  using namespace recipe;
  const Mesh& mesh = surface.mesh;
  const Sides& sides = surface.sides;
  const auto tails = mesh.faces.corners();
  const Points normals = vertex_normals(mesh);
  Eigen::ArrayXd heights = Eigen::ArrayXd::Zero(mesh.vertices.rows()), squares = heights, counts = heights,
                 echoes = heights;
  for (Index s = 0; s < sides.size(); ++s) {
    const Eigen::RowVector3d side = mesh.vertices.row(tails[s]) - mesh.vertices.row(sides.head[s]);
    heights[tails[s]] += side.dot(normals.row(tails[s]));
    squares[tails[s]] += side.squaredNorm();
    counts[tails[s]] += 1;
  }
  heights /= counts.max(1);
  const std::vector<std::uint8_t> border = surface.border();
  likeness_to_noise = likeness_of(surface, heights, border);

  // Round a spike, each neighbour seems to lie lower by about a sixth of its height.
  for (Index s = 0; s < sides.size(); ++s) {
    const double echo = -heights[sides.head[s]] / heights[tails[s]];
    echoes[tails[s]] += echo > least_echo && echo < most_echo && border[tails[s]] == 0 ? echo : -HUGE_VAL;
  }
  const auto lone =
      (echoes > least_mean_echo * counts && heights.square() * counts > std::pow(least_spike, 2) * squares).eval();
  const auto used = double((counts > 0).count());
  const double belief = noisy_spike_share(double(lone.count()) / std::max(used, least_spiked_vertices));
  if (belief == 0) return;
  likeness_to_noise = std::max(likeness_to_noise, belief);
  spikes = belief * std::sqrt(lone.select(heights.square(), 0).sum() / used / (squares.sum() / counts.sum()));
}

}  // namespace selvage::detail
