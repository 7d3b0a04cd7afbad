#include <selvage/holds.hpp>

#include <fmt/format.h>

#include <selvage/detail/surface.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {

std::vector<std::uint8_t> fixed_points(const Holds& holds, Index count, const Surface* surface) {
  if (!(holds.max_move >= 0))
    throw InputError(fmt::format("the farthest move is {}, but must not be negative", holds.max_move));
  for (const Index pin : holds.pinned) {
    if (pin < 0 || pin >= count) {
      throw InputError(fmt::format("{} cannot be pinned: the {} are numbered from 0 to {}", pin,
                                   surface != nullptr ? "vertices" : "points", count - 1));
    }
  }
  if (surface == nullptr) {
    std::vector<std::uint8_t> fixed(count);
    for (const Index pin : holds.pinned) fixed[pin] = 1;
    return fixed;
  }
  // On several ranks, this gives the flags of each one's share.
  std::vector<std::uint8_t> fixed =
      holds.fix_boundary ? surface->border() : std::vector<std::uint8_t>(surface->mesh.vertices.rows());
  for (const int pin : surface->layout.look_up(surface->welded_to, holds.pinned)) {
    if (const Index v = surface->layout.vertices().find(pin); v >= 0) fixed[v] = 1;
  }
  return surface->to_share(fixed, std::vector<std::uint8_t>(surface->welded_to.size()));
}

void apply_constraints(const Points& before, const std::vector<std::uint8_t>& fixed, double max_move, Points& after) {
  for (Index v = 0; v < after.rows(); ++v) {
    const Eigen::RowVector3d move = after.row(v) - before.row(v);
    if (fixed[v] != 0 || max_move == 0) {
      after.row(v) = before.row(v);
    } else if (move.norm() > max_move) {
      after.row(v) = before.row(v) + move * (max_move / move.norm());
    }
  }
}

}  // namespace selvage::detail
