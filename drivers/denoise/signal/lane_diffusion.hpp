#pragma once

#include <selvage/detail/lanes.hpp>

#include "signal_graph.hpp"

namespace selvage::detail::signal_denoising {

using LanePanel = std::vector<Lanes>;

/// Heat steps (M + L) u = M f on a panel in which, unlike in a HeatStep, each lane has edge weights of its own. So one
/// solve serves sixteen signals or settings of an anisotropic diffusion. The solver is conjugate gradients with a
/// Jacobi preconditioner, and each solve starts from the last result.
class LaneDiffusion {
 public:
  /// The graph must outlive it. The masses M are positive and at most one.
  LaneDiffusion(const SignalGraph& graph, LanePanel signal, LanePanel masses, int threads);

  /// Gives each edge the weight w t / ((1 + t q)(1 + 2 q)). Here w is its weight in the graph, and q is `sensitivity`
  /// times the squared step across it in the last result, over the mean of its ends' `variances`.
  void reweight(const Lanes& time, const Lanes& sensitivity, const LanePanel& variances);

  /// Solves until the root mean square of each lane's residual is below its tolerance.
  void solve(const Lanes& tolerance);

  /// u − f.
  const LanePanel& change() const { return change_; }

 private:
  /// The sum of what work(begin, end) returns for blocks of rows that do not depend on the threads.
  template <class Work>
  Eigen::Array<double, lane_count, 1> sum_blocks(const Work& work) const;

  const SignalGraph& graph_;
  int threads_;
  LanePanel signal_, masses_, change_, weights_;
  LanePanel inverse_diagonal_, residual_, direction_, product_;
};

/// One heat step of this time on each of up to sixteen columns of about unit size.
Values pooled(const SignalGraph& graph, const Values& columns, float time, int threads);

}  // namespace selvage::detail::signal_denoising
