#include "signal_kinds.hpp"

#include <selvage/detail/signal_denoiser.hpp>

#include "residuals.hpp"

namespace selvage::detail::signal_denoising {

bool is_series(const SignalGraph& graph, const Values& all) {
  if (all.cols() < wide_table) return false;
  const Eigen::ArrayXd known = summed(all.isFinite().cast<double>().colwise().sum(), graph.comm).transpose();
  std::vector<Index> measured;
  for (Index c = 0; c < all.cols(); ++c) {
    if (known[c] > 0) measured.push_back(c);
  }
  const Values values = graph.gathered_sample(all(Eigen::all, measured), 2'000'000 / all.cols() + wide_table);
  if (values.cols() < wide_table) return false;
  // What the columns' means or a node's own mean explain says nothing of their order.
  Values centred = centred_columns(values, MPI_COMM_NULL);
  if (values.rows() < wide_table) centred = values;
  for (auto column : centred.colwise()) {
    if (values.rows() >= wide_table) column.matrix().normalize();
  }
  centred = centred_columns(centred.transpose(), MPI_COMM_NULL).transpose();
  const Index columns = values.cols();
  const auto alike = [&](Index lag) {
    return double((centred.leftCols(columns - lag) * centred.rightCols(columns - lag)).cast<double>().mean());
  };
  // With the nodes' means removed, two columns at random have a correlation of −1 / (columns − 1).
  const double excess = alike(1) / alike(0) + 1 / double(columns - 1);
  const Eigen::ArrayXd pairs =
      (centred.leftCols(columns - 1) * centred.rightCols(columns - 1)).colwise().mean().cast<double>();
  const double error = std::sqrt((pairs - pairs.mean()).square().mean() / double(columns - 2)) / alike(0);
  return excess > 0.02 && excess > 4 * error;
}

bool are_sparse_counts(const SignalGraph& graph, const Values& values, bool series) {
  const auto count = [&](const auto& holds) { return total(holds.count(), graph.comm); };
  const auto size = [&](const ValuesView& some) { return root_mean_square(some, graph.comm); };
  const Index zeros = count(values == 0), others = count(values > 0);
  if (count(values < 0) > 0 || 7 * zeros < 3 * others || others < fewest_residuals) return false;
  if (series) {
    const Values rough = residuals(SignalGraph::path(values.cols(), graph.threads), values.transpose());
    const float roughness = size(rough);
    return roughness > 0.5F * size(centred_columns(values.transpose(), MPI_COMM_NULL) + 0 * rough);
  }
  const Values sample = values(Eigen::all, spread_sample(values.cols(), 500'000 / graph.nodes + 1));
  // A thin line is rough too, but its nodes have neighbours like themselves.
  const Ghosted all(graph, sample);
  Index alone = 0;
  for (Index cell = 0; cell < sample.size(); ++cell)
    alone += sample(cell) > 0 && stands_alone(graph, all, cell % sample.rows(), cell / sample.rows()) ? 1 : 0;
  alone = total(alone, graph.comm);
  if (alone <= count(sample > 0) / 200) return false;
  // The columns may differ greatly in size, so most of them decide.
  const Column rough = known_means(residuals(graph, sample).square(), graph.comm);
  const Column spread = known_means((centred_columns(sample, graph.comm) + 0 * sample).square(), graph.comm);
  return 2 * (rough >= spread / 4).count() > sample.cols();
}

}  // namespace selvage::detail::signal_denoising
