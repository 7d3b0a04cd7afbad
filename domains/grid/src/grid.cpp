#include <selvage/grid.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <cmath>

#include <selvage/error.hpp>

namespace selvage {

double Grid::shortest_side() const {
  double shortest = 0;
  for (int axis = 0; axis < 3; ++axis) {
    if (size[axis] > 1 && (shortest == 0 || spacing[axis] < shortest)) shortest = spacing[axis];
  }
  return shortest > 0 ? shortest : spacing[0];
}

double Grid::diagonal() const {
  const auto length = [&](int axis) { return axis < dimension() ? double(size[axis]) * spacing[axis] : 0; };
  return std::hypot(length(0), length(1), length(2));
}

void detail::check_grid(const Grid& grid) {
  constexpr double most_elements = 1e15;
  double elements = 1;
  for (int axis = 0; axis < 3; ++axis) {
    elements *= double(grid.size[axis]);
    if (grid.size[axis] < 1 || elements > most_elements)
      throw InputError(fmt::format("a grid cannot have the size {}", fmt::join(grid.size, "x")));
    if (!(grid.spacing[axis] > 0 && std::isfinite(grid.spacing[axis])))
      throw InputError(fmt::format("a grid's spacing must be positive, not {}", fmt::join(grid.spacing, ",")));
  }
}

}  // namespace selvage
