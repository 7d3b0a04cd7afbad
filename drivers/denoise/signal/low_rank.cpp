#include "low_rank.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

#include "estimators.hpp"

namespace selvage::detail::signal_denoising {

Values times(const Values& values, const Eigen::MatrixXf& matrix, int threads) {
  const Eigen::MatrixXd right = matrix.cast<double>();
  Values product(values.rows(), matrix.cols());
  parallel_for(values.rows(), threads, [&](Index begin, Index end) {
    const Eigen::MatrixXd left = values.middleRows(begin, end - begin).cast<double>();
    product.middleRows(begin, end - begin) = (left * right).cast<float>();
  });
  return product;
}

LeadingComponents::LeadingComponents(const SignalGraph& graph, const Values& values) {
  using Matrix = Eigen::MatrixXd;
  constexpr Index most = 40, spare = 8;
  const Index rows = graph.nodes, columns = values.cols(), size = std::min({most + spare, rows, columns});
  const auto orthonormal = [&](const Matrix& spanning) -> Matrix {
    return spanning.householderQr().householderQ() * Matrix::Identity(columns, size);
  };
  Matrix basis = orthonormal(
      Matrix::NullaryExpr(columns, size, [](Index c, Index k) { return double(random_bits(c, k, 1) & 2) - 1; }));
  // The sum of term(some rows, their projection on the basis).
  const auto sum = [&](Index height, const auto& term) {
    return sum_over_rows<Matrix>(values.rows(), graph.threads, graph.comm, Matrix::Zero(height, size),
                                 [&](Index begin, Index end, Matrix& sums) {
                                   const Matrix some = values.middleRows(begin, end - begin).cast<double>();
                                   const Matrix projected = some * basis;
                                   sums.noalias() += term(some, projected).transpose() * projected;
                                 });
  };
  for (int pass = 0; pass < 3 && size < columns; ++pass)
    basis = orthonormal(sum(columns, [](const Matrix& some, const Matrix&) -> const Matrix& { return some; }));
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(
      sum(size, [](const Matrix&, const Matrix& projected) -> const Matrix& { return projected; }));
  const Eigen::ArrayXd energies = solver.eigenvalues().reverse();

  const double total = reduced(values.cast<double>().square().sum(), MPI_SUM, graph.comm);
  const auto noise_without = [&](Index rank) {
    return std::max(total - energies.head(rank).sum(), 1e-10 * total) / double((rows - rank) * (columns - rank));
  };
  // The last component that stands out from those after it. Several of equal strength hide the first of them.
  Index rank = std::min({most, rows / 2, columns / 2});
  const double edge = 1.05 * std::pow(std::sqrt(double(rows)) + std::sqrt(double(columns)), 2);
  while (rank > 0 && !(energies[rank - 1] > edge * noise_without(rank))) --rank;
  axes = (basis * Matrix(solver.eigenvectors().rowwise().reverse().leftCols(rank))).cast<float>();
  // Rounding could otherwise choose an axis's sign.
  for (auto axis : axes.colwise()) axis *= axis.maxCoeff() < -axis.minCoeff() ? -1 : 1;
  strengths = (energies.head(rank) / (double(rows) * noise_without(rank))).cast<float>();
}

std::vector<Probed> diffuse_components(const SignalGraph& graph, const Observed& input, const Probed& by_columns) {
  const Index rows = graph.nodes, columns = input.values.cols();
  const Eigen::RowVectorXf means = known_means(input.values, graph.comm);
  const auto centred = [&](const Values& values) -> Values { return values.rowwise() - means.array(); };
  const Column variance = input.variance.cast<double>().rowwise().mean().cast<float>();
  const LeadingComponents leading(graph, centred(input.values).colwise() / roots(variance.max(0.1F)));
  const Index rank = leading.axes.cols();
  if (rank == 0) return {};

  const auto project = [&](const Values& values) -> Values {
    return times(centred(values), leading.axes, graph.threads);
  };
  const Observed components{input.map(project), variance.replicate(1, rank), variance.inverse().replicate(1, rank)};
  Probed denoised = diffuse_columns(graph, components, rank);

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
    const double kept = known_mean(denoised.values.col(k) * components.values.col(k), graph.comm) /
                        std::max(known_mean(components.values.col(k).square(), graph.comm), 1e-20F);
    freedom += double(columns) * kept * (1 + 1 / spike);
  }
  Probed low_rank = denoised.map([&](const Values& values) -> Values {
    return times(values, leading.axes.transpose(), graph.threads).rowwise() + means.array();
  });
  Probed with_rest =
      by_columns.map([&](const Values& values) { return leading.remainder(centred(values), graph.threads); });
  for (Index c = 0; c < columns; ++c) add_freedom(input, c, 1 + freedom / double(columns), low_rank, graph.comm);
  with_rest.values += low_rank.values;
  with_rest.probed += low_rank.probed;
  return {std::move(low_rank), std::move(with_rest)};
}

}  // namespace selvage::detail::signal_denoising
