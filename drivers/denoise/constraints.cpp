#include <selvage/holds.hpp>

#include <fmt/format.h>

#include <selvage/detail/surface.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {

std::vector<std::uint8_t> fixed_points(const Holds& holds, Index count, const Surface* surface) {
  if (!(holds.max_move >= 0))
    throw InputError(fmt::format("the farthest move is {}, but must not be negative", holds.max_move));
  std::vector<std::uint8_t> fixed =
      surface != nullptr && holds.fix_boundary ? surface->border() : std::vector<std::uint8_t>(count);
  for (const Index pin : holds.pinned) {
    if (pin < 0 || pin >= count) {
      throw InputError(fmt::format("{} cannot be pinned: the {} are numbered from 0 to {}", pin,
                                   surface != nullptr ? "vertices" : "points", count - 1));
    }
    fixed[surface != nullptr ? surface->welded_to[pin] : pin] = 1;
  }
  for (Index v = 0; v < count && surface != nullptr; ++v) fixed[v] = fixed[surface->welded_to[v]];
  return fixed;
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
