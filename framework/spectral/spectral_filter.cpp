#include <fmt/format.h>
#include <mutex>

#include <selvage/detail/threads.hpp>

#include "polynomials.hpp"
#include "solvers/rows.hpp"

namespace selvage {
namespace {

/// By power iteration, with a margin.
double estimate_largest_eigenvalue(const detail::Rows& rows) {
  const auto masses = Eigen::ArrayXd::Map(rows.mass.data(), rows.size());
  const Index first = rows.part_starts[rows.ranks.part()];
  Eigen::ArrayXd v =
      Eigen::ArrayXd::LinSpaced(rows.size(), double(first + 1), double(first + rows.size())).square().sin();
  Eigen::ArrayXd product(rows.size());
  std::vector<double> scratch;
  double growth = 0;
  for (int step = 0; step < 100; ++step) {
    growth = std::sqrt(detail::reduced((v.square() * masses).sum(), MPI_SUM, rows.ranks.across_parts()));
    if (!(growth > 0)) return 0;
    v /= growth;
    rows.multiply(0, 1, v.data(), product.data(), scratch);
    v = product / masses;
  }
  return 1.1 * growth;
}

}  // namespace

// No eigenvalue exceeds the spectral radius of the matrix of absolute values. For any positive v, the formula of
// Collatz and Wielandt bounds that by the greatest ratio (|A⁻¹L| v)ᵢ / vᵢ, and power iteration makes the bound tight.
double eigenvalue_bound(const LaplaceOperator& laplacian) {
  const detail::Rows& rows = *detail::rows_of(laplacian);
  if (rows.stencil) return rows.stencil->largest_eigenvalue();
  if (rows.apply) return estimate_largest_eigenvalue(rows);
  std::vector<double> v(rows.size() + rows.halo.ghosts(), 1.0), next = v;
  double bound = HUGE_VAL;
  for (int step = 0; step < 7 && bound > 0; ++step) {
    double most = 0;
    std::mutex merging;
    detail::parallel_for(rows.size(), rows.ranks.threads(), [&](Index begin, Index end) {
      double run_most = 0;
      for (Index i = begin; i < end; ++i) {
        double sum = std::abs(rows.diagonal(i)) * v[i];
        for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) sum += std::abs(rows.weight[k]) * v[rows.column[k]];
        sum /= rows.mass[i];
        run_most = std::max(run_most, sum / v[i]);
        // The first step only finds the scale, which keeps the later ones from overflowing.
        next[i] = step == 0 ? 1 : std::max(sum / bound, 1e-150);
      }
      const std::scoped_lock lock(merging);
      most = std::max(most, run_most);
    });
    bound = std::min(bound, detail::reduced(most, MPI_MAX, rows.ranks.across_parts()));
    std::swap(v, next);
    rows.halo.update(v.data());
  }
  return bound;
}

SpectralFilter::SpectralFilter(const LaplaceOperator& laplacian, const std::vector<Response>& bank,
                               const SpectralOptions& options)
    : laplacian_(laplacian), bound_(std::max(eigenvalue_bound(laplacian), 1e-100)) {
  laplacian.ranks().together([&] {
    detail::ChebyshevSeries series(bank, bound_, options);
    coefficients_ = std::move(series.coefficients);
    error_ = series.error;
  });
}

namespace {

Signal sum_checked_series(const LaplaceOperator& laplacian, double bound, const Eigen::ArrayXXd& coefficients,
                          const Signal& signal) {
  laplacian.ranks().together([&] {
    if (signal.rows() != laplacian.size())
      throw InputError(fmt::format("the signal has {} rows, but the domain has {}", signal.rows(), laplacian.size()));
    if (!std::isfinite((signal * 0).sum()))
      throw InputError("a spectral filter takes no missing values: fill them first");
  });
  const detail::Rows& rows = *detail::rows_of(laplacian);
  return (rows.apply ? detail::sum_series_plainly : detail::sum_series)(rows, bound, coefficients, signal);
}

}  // namespace

Signal SpectralFilter::apply(const Signal& signal) const {
  return sum_checked_series(laplacian_, bound_, coefficients_, signal);
}

Signal SpectralFilter::adjoint(const Signal& bands) const {
  const Index count = coefficients_.cols(), channels = bands.cols() / count;
  laplacian_.ranks().together([&] {
    if (channels == 0 || bands.cols() != channels * count)
      throw InputError(
          fmt::format("there are {} columns, but each channel must have {}, one for each filter", bands.cols(), count));
  });
  Signal sum = Signal::Zero(bands.rows(), channels);
  for (Index j = 0; j < count; ++j)
    sum += sum_checked_series(laplacian_, bound_, coefficients_.col(j),
                              bands(Eigen::all, Eigen::seqN(j, channels, count)));
  return sum;
}

std::vector<Response> dual_bank(const std::vector<Response>& bank) {
  std::vector<Response> dual;
  dual.reserve(bank.size());
  for (const Response& own : bank) {
    dual.emplace_back([own, bank](double eigenvalue) {
      double power = 0;
      for (const Response& each : bank) power += std::pow(each(eigenvalue), 2);
      if (!(power > 0))
        throw InputError(
            fmt::format("the filters have no inverse: all have a gain of zero at eigenvalue {:.6g}", eigenvalue));
      return own(eigenvalue) / power;
    });
  }
  return dual;
}

}  // namespace selvage
