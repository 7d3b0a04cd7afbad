#include <selvage/grid_blur.hpp>

#include <selvage/detail/pack.hpp>
#include <selvage/detail/stencil.hpp>

namespace selvage {
namespace {

using detail::IndexRange;
using detail::Lanes;

class GridStencil : public detail::Stencil {
 public:
  explicit GridStencil(detail::Slab slab) : slab_(std::move(slab)) {
    for (int axis = 0; axis < 3; ++axis)
      weights_[axis] = slab_.grid.size[axis] > 1 ? 1 / std::pow(slab_.grid.spacing[axis], 2) : 0;
  }

  Index size() const override { return slab_.size(); }
  double largest_eigenvalue() const override { return 4 * (weights_[0] + weights_[1] + weights_[2]); }

  std::vector<Index> ghosts() const override {
    const Index count = slab_.grid.layer_size();
    std::vector<Index> ghosts;
    for (Index x = slab_.around(1).begin * count; x < slab_.layers.begin * count; ++x) ghosts.push_back(x);
    for (Index x = slab_.layers.end * count; x < slab_.around(1).end * count; ++x) ghosts.push_back(x);
    return ghosts;
  }

  void multiply(const Lanes* u, IndexRange rows, Lanes* out) const override {
    std::array<float, 3> weights{};
    for (int axis = 0; axis < 3; ++axis)
      weights[axis] = weights_[axis] > 0 ? static_cast<float>(weights_[axis] / largest_eigenvalue()) : 0;
    for_each_line(rows, [&](const Line& line) {
      detail::vectorised([=]<class V>() {
        sweep<V>(line, u, weights, [&](Index i, const V& sum) { sum.store(out[i - rows.begin]); });
      });
    });
  }

  void multiply(const double* u, IndexRange rows, double* out) const override {
    for_each_line(rows, [&](const Line& line) {
      sweep<double>(line, u, weights_, [&](Index i, double sum) { out[i - rows.begin] = sum; });
    });
  }

  Laplacian entries() const override {
    const auto [nx, ny, nz] = slab_.grid.size;
    const Index count = slab_.grid.layer_size(), strides[] = {1, nx, nx * ny};
    Laplacian result{Eigen::ArrayXd::Ones(size()), {}};
    for (Index x = slab_.around(1).begin * count; x < slab_.layers.end * count; ++x) {
      for (int axis = 0; axis < 3; ++axis) {
        const Index next = x + strides[axis];
        if (x / strides[axis] % slab_.grid.size[axis] + 1 < slab_.grid.size[axis] && next >= slab_.layers.begin * count)
          result.edges.push_back({x, next, weights_[axis]});
      }
    }
    return result;
  }

 private:
  /// Some rows of one line along x, and the offsets to their neighbours along y and z. At a border the offset is zero.
  struct Line {
    IndexRange rows, whole;
    Index steps[2][2];
  };

  template <class V, class Row, class Weights, class Use>
  static void sweep(const Line& line, const Row* u, const Weights& weights, const Use& use) {
    for (Index i = line.rows.begin; i < line.rows.end; ++i) {
      const V own = u[i];
      const auto along = [&](Index before, Index after) { return (own - V(u[before])) + (own - V(u[after])); };
      use(i, along(std::max(i - 1, line.whole.begin), std::min(i + 1, line.whole.end - 1)) * weights[0] +
                 along(i + line.steps[0][0], i + line.steps[0][1]) * weights[1] +
                 along(i + line.steps[1][0], i + line.steps[1][1]) * weights[2]);
    }
  }

  template <class Use>
  void for_each_line(IndexRange rows, const Use& use) const {
    const Grid& grid = slab_.grid;
    const Index nx = grid.size[0];
    for (Index first = rows.begin / nx * nx; first < rows.end; first += nx) {
      Line line{{std::max(first, rows.begin), std::min(first + nx, rows.end)}, {first, first + nx}, {}};
      const Index layer = slab_.layers.begin + first / grid.layer_size(), y = first % grid.layer_size() / nx;
      for (const int side : {0, 1}) {
        const Index next = std::clamp<Index>(layer + 2 * side - 1, 0, grid.layers() - 1);
        line.steps[grid.dimension() - 2][side] = slab_.first_row(next, 1) - slab_.first_row(layer, 1);
        if (grid.dimension() == 3)
          line.steps[0][side] = (std::clamp<Index>(y + 2 * side - 1, 0, grid.size[1] - 1) - y) * nx;
      }
      use(line);
    }
  }

  detail::Slab slab_;
  std::array<double, 3> weights_{};
};

}  // namespace

LaplaceOperator grid_laplacian(const Grid& grid, const Ranks& ranks) {
  return detail::stencil_operator(std::make_shared<GridStencil>(detail::Slab(grid, ranks)), ranks);
}

}  // namespace selvage
