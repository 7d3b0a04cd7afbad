#include <selvage/detail/grid_filter.hpp>

#include <map>
#include <random>
#include <utility>

#include <selvage/box.hpp>

#include "probe.hpp"

namespace selvage::detail {
namespace {

/// Patches from the noisy parts of a grid, side by side along x, and the same on all ranks.
struct Mosaic {
  Mosaic(const Slab& slab, const Signal& signal, const Signal& places) : grid(slab.grid) {
    const bool volume = grid.dimension() == 3;
    const Index side = volume ? 14 : 20, margin = volume ? 3 : 4, most = volume ? 16 : 128;
    std::array<Index, 3> sides{};
    for (int axis = 0; axis < 3; ++axis) grid.size[axis] = sides[axis] = std::min(side, grid.size[axis]);
    const Index patches = std::min(most, 4 * slab.grid.elements() / grid.elements());
    grid.size[0] *= patches;

    values.setZero(grid.elements(), signal.cols());
    std::mt19937_64 random(1);
    for (Index patch = 0; patch < patches; ++patch) {
      const BlockRange choices(places.rows(), patch, patches);
      const Index place = choices.begin + Index(random() % std::uint64_t(std::max<Index>(choices.size(), 1)));
      for (Index i = 0; i < grid.elements() / patches; ++i) {
        const std::array<Index, 3> within{i % sides[0], i / sides[0] % sides[1], i / sides[0] / sides[1]};
        Index source = 0;
        bool inner = true;
        for (int axis = 2; axis >= 0; --axis) {
          const Index size = slab.grid.size[axis], first = Index(places(place, axis)) - sides[axis] / 2;
          source = source * size + std::clamp<Index>(first, 0, size - sides[axis]) + within[axis];
          inner = inner && (sides[axis] < side || (within[axis] >= margin && within[axis] < side - margin));
        }
        source -= slab.layers.begin * slab.grid.layer_size();
        const std::array<Index, 3> here{patch * sides[0] + within[0], within[1], within[2]};
        if (source >= 0 && source < signal.rows()) values.row(number(here)) = signal.row(source);
        if (inner) inner_places.push_back(here);
      }
    }
    reduce({values.data(), std::size_t(values.size())}, MPI_SUM, slab.ranks.across_parts());
  }

  Index number(const std::array<Index, 3>& place) const {
    return (place[2] * grid.size[1] + place[1]) * grid.size[0] + place[0];
  }

  Grid grid;
  Signal values;
  /// Those whose results hardly depend on the next patch.
  std::vector<std::array<Index, 3>> inner_places;
};

/// SURE of a filter F on values y with noise of unit variance: ‖F(y) − y‖² + 2 div F(y), up to a constant (Stein 1981).
/// The divergence is the Monte Carlo estimate b·(F(y + εb) − F(y)) / ε for a random b (Ramani, Blu and Unser 2008).
class Sure {
 public:
  Sure(const Mosaic& mosaic, double noise) : slab_(mosaic.grid, Ranks::solo()), values_(mosaic.values / noise) {
    std::mt19937 random(1);
    signs_ = Signal::NullaryExpr(values_.rows(), values_.cols(), [&] { return random() % 2 == 0 ? 1.0 : -1.0; });
    nudged_ = values_ + nudge * signs_;
    const Probe probe(slab_, values_);
    for (const auto& place : mosaic.inner_places) {
      for (Index c = 0; c < values_.cols(); ++c) {
        // Beyond this, a double has no digits left for the perturbation.
        if (std::abs(probe.at(place, c)) < 1e9 && !probe.near_flat(place, c))
          scored_.push_back(mosaic.number(place) * values_.cols() + c);
      }
    }
  }

  /// The range's sigma is in the noise's deviations.
  double operator()(const Sigmas& sigmas) const {
    const GaussianBlur heat(slab_.grid, {sigmas.space, Summation::direct}, slab_.ranks);
    const Box range(Signal::Zero(1, values_.cols()), {.sigma = sigmas.range});
    const Signal result = bilateral(heat, range, values_), moved = bilateral(heat, range, nudged_);
    double risk = 0;
    for (const Index k : scored_)
      risk += std::pow(result(k) - values_(k), 2) + 2 * signs_(k) * (moved(k) - result(k)) / nudge;
    return risk;
  }

 private:
  static constexpr double nudge = 0.05;
  Slab slab_;
  Signal values_, signs_, nudged_;
  std::vector<Index> scored_;
};

}  // namespace

Sigmas minimise_sure(const Slab& slab, const Signal& signal, const GridStatistics& measured) {
  const double spacing = slab.grid.shortest_side();
  const Sigmas usual{usual_sigma_space(slab.grid, Method::bilateral, false, false) * spacing,
                     measured.sigma_range(Method::bilateral)};
  // Where the noise is faint or there is little to judge by, the estimate is no better than the usual sigmas.
  // Nor does it hold for correlated noise, and with many channels it would take longer than the filter.
  if (!measured.is_white || measured.channels > 4 || measured.noisy_places.rows() < 1000 ||
      usual.range > 3 * measured.noise)
    return usual;
  const Sure risk(Mosaic(slab, signal, measured.noisy_places), measured.noise);

  // Coordinate descent on a geometric lattice of sigmas, from the usual ones. The range sigma is capped, since the
  // squared error counts blurred edges for less than the eye does.
  using Steps = std::pair<int, int>;
  const auto sigmas = [&](Steps steps) {
    return Sigmas{usual.space * std::pow(1.2, steps.first),
                  usual.range / measured.noise * std::pow(1.15, steps.second)};
  };
  std::map<Steps, double> risks;
  const auto risk_at = [&](Steps steps) {
    if (std::abs(steps.first) > 3 || std::abs(steps.second) > 5) return HUGE_VAL;
    return risks.contains(steps) ? risks[steps] : risks[steps] = risk(sigmas(steps));
  };
  Steps best{0, 0};
  for (Steps before{0, 1}; std::exchange(before, best) != best;) {
    for (const Steps& move : {Steps{0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, -1}, {-1, 1}}) {
      const Steps next{best.first + move.first, best.second + move.second};
      if (risk_at(next) < risk_at(best)) best = next;
    }
  }
  return {sigmas(best).space, sigmas(best).range * measured.noise};
}

}  // namespace selvage::detail
