#include "principal_components.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <cmath>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::detail::grid_denoising {
namespace {

/// The rows go in this many runs however many threads there are, so that the rounding is always the same.
constexpr int row_runs = 16;

void for_each_run(Index rows, int threads, const std::function<void(int, const IndexRange&)>& work) {
  on_threads(std::min(threads, row_runs), [&](int thread) {
    for (int run = thread; run < row_runs; run += threads) work(run, BlockRange(rows, run, row_runs));
  });
}

}  // namespace

FloatGrid transformed(const FloatGrid& values, const Eigen::MatrixXf& matrix, int threads) {
  FloatGrid result(values.size(), int(matrix.cols()));
  for_each_run(values.elements(), threads, [&](int /*run*/, const IndexRange& rows) {
    result.table().middleRows(rows.begin, rows.size()).matrix().noalias() =
        values.table().middleRows(rows.begin, rows.size()).matrix() * matrix;
  });
  return result;
}

// In doubles, since the weakest components may be a millionth of the strongest.
Eigen::MatrixXd scatter_matrix(const FloatGrid& values, const Eigen::ArrayXf& weights, int threads) {
  std::vector<Eigen::MatrixXd> sums(row_runs, Eigen::MatrixXd::Zero(values.channels(), values.channels()));
  for_each_run(values.elements(), threads, [&](int run, const IndexRange& rows) {
    const Eigen::MatrixXd some =
        (values.table().middleRows(rows.begin, rows.size()).colwise() * weights.segment(rows.begin, rows.size()))
            .cast<double>();
    if (rows.size() > 0) sums[run].selfadjointView<Eigen::Lower>().rankUpdate(some.transpose());
  });
  for (int run = 1; run < row_runs; ++run) sums[0] += sums[run];
  return sums[0].selfadjointView<Eigen::Lower>();
}

Eigen::ArrayXd unexplained_variances(const Eigen::MatrixXd& scatter, double samples) {
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(scatter.rows(), scatter.cols());
  const Eigen::MatrixXd inverse =
      (scatter + (1e-6 * samples + 1e-14 * scatter.trace()) * identity).llt().solve(identity);
  return inverse.diagonal().array().inverse() / (samples - double(scatter.rows()));
}

PrincipalComponents::PrincipalComponents(const Eigen::MatrixXd& scatter, double sample_count) : samples(sample_count) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(scatter);
  axes = solver.eigenvectors().rowwise().reverse().cast<float>();
  energies = solver.eigenvalues().reverse().cwiseMax(0);
}

double PrincipalComponents::noise_variance() const {
  // From all of them, those that stand out are left out in turn. Each takes a degree of freedom on both sides.
  const auto channels = double(energies.size());
  double variance = 0;
  for (int signal = 0, before = -1; signal > before && signal < std::min(channels, samples - 1);
       signal = rank(variance)) {
    variance = energies.tail(energies.size() - signal).sum() / ((channels - signal) * (samples - signal));
    before = signal;
  }
  return variance;
}

int PrincipalComponents::rank(double variance) const {
  // The channels' noises are only about equal, which widens the law.
  constexpr double margin = 1.06;
  const double edge = std::pow(std::sqrt(samples) + std::sqrt(double(energies.size())), 2);
  return int((energies > margin * edge * variance).count());
}

}  // namespace selvage::detail::grid_denoising
