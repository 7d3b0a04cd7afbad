#include "low_rank.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

#include "estimators.hpp"

namespace selvage::detail::signal_denoising {

LeadingComponents::LeadingComponents(const Values& values) {
  constexpr Index most = 40, spare = 8;
  const Index rows = values.rows(), columns = values.cols(), size = std::min({most + spare, rows, columns});
  const auto orthonormal = [&](const Eigen::MatrixXf& spanning) -> Eigen::MatrixXf {
    return spanning.householderQr().householderQ() * Eigen::MatrixXf::Identity(spanning.rows(), size);
  };
  Eigen::MatrixXf basis = orthonormal(random_signs(columns, size, 1));
  for (int pass = 0; pass < 3 && size < columns; ++pass)
    basis = orthonormal(values.matrix().transpose() * orthonormal(values.matrix() * basis));
  const Eigen::MatrixXd projected = (values.matrix() * basis).cast<double>();
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(projected.transpose() * projected);
  const Eigen::ArrayXd energies = solver.eigenvalues().reverse();

  const double total = values.cast<double>().square().sum();
  const auto noise_without = [&](Index rank) {
    return std::max(total - energies.head(rank).sum(), 1e-10 * total) / double((rows - rank) * (columns - rank));
  };
  // The last component that stands out from those after it. Several of equal strength hide the first of them.
  Index rank = std::min({most, rows / 2, columns / 2});
  const double edge = 1.05 * std::pow(std::sqrt(double(rows)) + std::sqrt(double(columns)), 2);
  while (rank > 0 && !(energies[rank - 1] > edge * noise_without(rank))) --rank;
  axes = basis * solver.eigenvectors().rowwise().reverse().leftCols(rank).cast<float>();
  strengths = (energies.head(rank) / (double(rows) * noise_without(rank))).cast<float>();
}

std::vector<Probed> diffuse_components(const SignalGraph& graph, const Observed& input, const Probed& by_columns,
                                       const Ranks& ranks) {
  const Index rows = input.values.rows(), columns = input.values.cols();
  const Eigen::RowVectorXf means = input.values.colwise().mean();
  const auto centred = [&](const Values& values) -> Values { return values.rowwise() - means.array(); };
  const Column variance = input.variance.rowwise().mean();
  const LeadingComponents leading(centred(input.values).colwise() / variance.max(0.1F).sqrt());
  const Index rank = leading.axes.cols();
  if (rank == 0) return {};

  const auto project = [&](const Values& values) -> Values { return centred(values).matrix() * leading.axes; };
  const Observed components{input.map(project), variance.replicate(1, rank), variance.inverse().replicate(1, rank)};
  Probed denoised = diffuse_columns(graph, components, ranks);

  // An axis is fitted to the noise too, which makes its component too large. The spiked covariance model says by how
  // much (Gavish and Donoho 2017), and how many degrees of freedom that takes.
  const double ratio = double(columns) / double(rows);
  double freedom = 0;
  for (Index k = 0; k < rank; ++k) {
    const double excess = leading.strengths[k] - 1 - ratio;
    const double spike = (excess + std::sqrt(std::max(excess * excess - 4 * ratio, 0.0))) / 2;
    const auto share = float(spike / (spike + ratio));
    denoised.values.col(k) *= share;
    denoised.probed.col(k) *= share;
    const double kept = (denoised.values.col(k) * components.values.col(k)).sum() /
                        std::max(components.values.col(k).square().sum(), 1e-20F);
    freedom += double(columns) * kept * (1 + 1 / spike);
  }
  Probed low_rank = denoised.map(
      [&](const Values& values) -> Values { return (values.matrix() * leading.axes.transpose()).rowwise() + means; });
  Probed with_rest = by_columns.map([&](const Values& values) { return leading.remainder(centred(values)); });
  for (Index c = 0; c < columns; ++c) add_freedom(input, c, 1 + freedom / double(columns), low_rank);
  with_rest.values += low_rank.values;
  with_rest.probed += low_rank.probed;
  return {std::move(low_rank), std::move(with_rest)};
}

}  // namespace selvage::detail::signal_denoising
