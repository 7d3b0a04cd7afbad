#pragma once

#include "signal_graph.hpp"

/// Stein's unbiased risk estimate (SURE), which measures an estimate's error with no clean data. Its divergence term
/// comes from filtering a second copy of the input, to which a random probe is added (Ramani, Blu and Unser 2008).
namespace selvage::detail::signal_denoising {

/// The probe's size, in deviations of the noise.
inline constexpr float probe_size = 0.25F;

/// An input or an estimate, and the same with the probe.
struct Probed {
  /// The result of one function on each.
  template <class Function>
  Probed map(const Function& function) const {
    return {function(values), function(probed)};
  }

  Values values, probed;
};

/// What the estimators work on. The gaps have been filled, and the noise is of about unit size.
struct Observed : Probed {
  Observed transposed() const;

  /// The noise's variance, which is positive.
  Values variance;
  /// Of each value in the risk: the reciprocal of that, or zero in a gap.
  Values weight;
  /// Whether they are small counts. Each one's probe then has the deviation that the count itself suggests.
  bool counts = false;
};

/// What a probe shows of the degrees of freedom, over some rows: the sum of probe × weight × `response`, over the
/// square of probe_size. The response is the probed copy of an estimate, less the estimate.
template <class Probe, class Weight, class Response>
double freedom_in(const Probe& probe, const Weight& weight, const Response& response) {
  return snapped(probe * weight / (probe_size * probe_size) * response, 0x1p-24).sum();
}

/// Adds the products of some estimates' changes, a column for each, to the lower triangle of `gram`.
void add_products(const ValuesView& changes, const ColumnView& weight, Eigen::Ref<Eigen::MatrixXd> gram);

/// SURE for any weighted sum of some estimates' changes. With weights w it is wᵀ·gram·w + 2 wᵀ·freedom, but for a
/// constant.
struct Risk {
  /// Weights that are not negative and sum to one, of least risk. A mixture must gain a little over its members to be
  /// chosen, as in Q-aggregation (Dai, Rigollet and Zhang 2012).
  Eigen::VectorXd best_mixture() const;

  Eigen::MatrixXd gram;
  /// The degrees of freedom, less those of the input itself.
  Eigen::VectorXd freedom;
  /// Those of the input. No sound estimate has fewer than none.
  double input_freedom = 0;
};

/// Charges one column of an estimate with degrees of freedom that the probe does not see, such as those of parameters
/// that were fitted to the unprobed values.
void add_freedom(const Observed& input, Index column, double amount, Probed& estimate, MPI_Comm comm);

/// The best mixture of the estimates and the input. Columns share their weights in groups that hold enough values.
/// The graph's nodes are the rows, or if `by_node` the columns.
Probed mix(const SignalGraph& graph, const Observed& input, const std::vector<Probed>& estimates, bool by_node);

}  // namespace selvage::detail::signal_denoising
