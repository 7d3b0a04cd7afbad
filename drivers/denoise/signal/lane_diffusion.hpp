#pragma once

#include <selvage/detail/lanes.hpp>

#include "signal_graph.hpp"

namespace selvage::detail::signal_denoising {

/// A row of a narrow panel. A large graph takes these: each edge has a weight for each lane, and the solver is bound by
/// the memory's bandwidth, so sixteen lanes would take four times the room and gain no time.
struct alignas(16) FourLanes : std::array<float, 4> {};

inline bool takes_four_lanes(const SignalGraph& graph) { return graph.nodes >= 10'000; }

/// Heat steps (M + L) u = M f on a panel in which, unlike in a HeatStep, each lane has edge weights of its own. So one
/// solve serves several signals or settings of an anisotropic diffusion. The solver is conjugate gradients with a
/// Jacobi preconditioner, and each solve starts from the last result. `Row` is Lanes or FourLanes.
template <class Row>
class LaneDiffusion {
 public:
  static constexpr int width = sizeof(Row) / sizeof(float);

  /// The graph must outlive it.
  LaneDiffusion(const SignalGraph& graph, int threads);

  /// Starts afresh. fill(i, f, mass, variance) sets those of row i. The masses are positive and at most one.
  template <class Fill>
  void start(const Fill& fill) {
    for_each_index(graph_.size(), threads_, [&](Index i) {
      fill(i, signal_[i], masses_[i], variances_[i]);
      change_[i] = direction_[i] = {};
    });
    graph_.update_ghosts(signal_.get());
    graph_.update_ghosts(variances_.get());
  }

  /// Gives each edge the weight w t / ((1 + t q)(1 + 2 q)). Here w is its weight in the graph, and q is `sensitivity`
  /// times the squared step across it in the last result, over the mean of its ends' variances.
  void reweight(const Row& time, const Row& sensitivity);

  /// Solves until the root mean square of each lane's residual is below its tolerance.
  void solve(const Row& tolerance);

  /// u − f.
  const Row& change(Index i) const { return change_[i]; }

 private:
  /// Not initialised, so that the threads that use a page are the first to touch it.
  using Panel = std::unique_ptr<Row[]>;

  const SignalGraph& graph_;
  int threads_;
  Panel signal_, masses_, variances_, change_, weights_;
  Panel inverse_diagonal_, residual_, direction_, product_;
};

/// One heat step of this time on each column, which is of about unit size.
Values pooled(const SignalGraph& graph, Values columns, float time);

}  // namespace selvage::detail::signal_denoising
