#pragma once

#include "signal_graph.hpp"

namespace selvage::detail::signal_denoising {

/// A linear map that fills the gaps of a table, and keeps the other values.
///
/// It combines several Gaussian Markov random fields, each of which gives the gaps their conditional mean. A field's
/// precision is the Kronecker product of one along the graph and one across the columns. Harmonic interpolation and
/// linear interpolation in time are among them. Their weights come from hiding known values in the pattern of the gaps,
/// and predicting those (stacking: Breiman 1996).
class GapFiller {
 public:
  /// The graph must outlive it.
  GapFiller(const SignalGraph& graph, const Values& values, bool series);

  /// The values must have the same gaps as those that it was made for.
  Values fill(const Values& values) const;

 private:
  /// The precision along the graph is a polynomial in its Laplacian, and that across a series one in the path's.
  struct MarkovField {
    std::array<float, 3> along_graph, along_time = {1, 0, 0};
    /// Whether the precision across the columns is that of their principal components.
    bool by_components = false;
  };
  using Cells = std::vector<Index>;

  /// A column for each field, with its values for the gaps.
  Values predict(const Values& values, const Cells& gaps) const;
  Column conditional_mean(const MarkovField& field, const Values& anomalies, const Cells& gaps, int threads) const;
  /// A field's precision times the values, at the gaps.
  Column multiply(const MarkovField& field, const Values& values, const Cells& gaps, int threads) const;
  Values baseline(const Values& values) const;
  /// For each gap, by how far it lies from a known value in time, which column of the weights it takes.
  std::vector<int> kinds(const Values& values, const Cells& gaps) const;
  void fit_weights(const Values& values);

  const SignalGraph& graph_;
  bool series_;
  std::vector<MarkovField> fields_;
  /// Of the columns, and their principal axes, scaled so that the precision is I − axes·axesᵀ.
  Column scales_;
  Eigen::MatrixXf axes_;
  Eigen::MatrixXf weights_;
};

/// Whether each value is known, or joined through the graph, and through time in a series, to one that is.
Eigen::ArrayXX<bool> can_be_filled(const SignalGraph& graph, const Values& values, bool series);

}  // namespace selvage::detail::signal_denoising
