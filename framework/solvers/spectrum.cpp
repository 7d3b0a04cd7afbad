#include "spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

/// Raises the lower bound min Aᵢᵢ/Dᵢᵢ, which a single sliver or hub makes far too small. With no negative weight, the
/// Collatz–Wielandt formula gives the lower bound min (Mv)ᵢ/(Dv)ᵢ for any positive v, and damped power iteration on I −
/// D⁻¹M takes v towards the eigenvector, where it is exact. `ceiling` is an upper bound on the least eigenvalue.
double collatz_wielandt_bound(const Rows& rows, double time, double low, double ceiling, Index panels) {
  // A step here costs about one Chebyshev sweep, of which a panel takes 4/√low. Spend up to an eighth of that.
  const auto worth_it = [&](int step) {
    return step < double(panels) / (2 * std::sqrt(low)) && step < 30 && low < 0.6 * ceiling;
  };
  if (!worth_it(0)) return low;
  std::vector<double> v(rows.size() + rows.halo.ghosts(), 1.0), next = v, scale(rows.size());
  for_each_index(rows.size(), rows.ranks.threads(),
                 [&](Index i) { scale[i] = time / (rows.mass[i] + time * rows.diagonal(i)); });
  for (int step = 0; worth_it(step); ++step) {
    double least = 1;
    std::mutex merging;
    parallel_for(rows.size(), rows.ranks.threads(), [&](Index begin, Index end) {
      double run_least = 1;
      for (Index i = begin; i < end; ++i) {
        double neighbours = 0;
        for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) neighbours += rows.weight[k] * v[rows.column[k]];
        neighbours *= scale[i];
        if (v[i] - neighbours < run_least * v[i]) run_least = 1 - neighbours / v[i];
        next[i] = 0.7 * neighbours + 0.3 * v[i];
      }
      const std::scoped_lock lock(merging);
      least = std::min(least, run_least);
    });
    low = std::max(low, reduced(least, MPI_MIN, rows.ranks.across_parts()));
    std::swap(v, next);
    rows.halo.update(v.data());
  }
  return low;
}

}  // namespace

// M ⪰ A gives the lower bound, and Gershgorin's theorem the upper.
Spectrum::Spectrum(const Rows& rows, double time, Index panels) {
  double extremes[] = {-1, 1};  // −low and high
  double sums[] = {0, 0};       // of the masses, and of the diagonal
  std::mutex merging;
  parallel_for(rows.size(), rows.ranks.threads(), [&](Index begin, Index end) {
    double run_low = 1, run_high = 1, masses = 0, diagonals = 0;
    for (Index i = begin; i < end; ++i) {
      const double diagonal = rows.mass[i] + time * rows.diagonal(i);
      double others = 0;
      for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) others += std::abs(rows.weight[k]);
      const double inverse = 1 / diagonal;
      run_low = std::min(run_low, rows.mass[i] * inverse);
      run_high = std::max(run_high, 1 + time * others * inverse);
      masses += rows.mass[i];
      diagonals += diagonal;
    }
    const std::scoped_lock lock(merging);
    extremes[0] = std::max(extremes[0], -run_low);
    extremes[1] = std::max(extremes[1], run_high);
    sums[0] += masses;
    sums[1] += diagonals;
  });
  reduce(extremes, MPI_MAX, rows.ranks.across_parts());
  reduce(sums, MPI_SUM, rows.ranks.across_parts());
  low = -extremes[0];
  high = extremes[1];
  if (low < 0) throw InputError("the Laplacian is not positive semi-definite: it has a negative diagonal entry");

  if (!rows.negative_weights && sums[1] > 0) {
    // The ceiling is the Rayleigh quotient of a constant. The spectral radius of I − D⁻¹M is then 1 − low (Perron).
    low = collatz_wielandt_bound(rows, time, low, sums[0] / sums[1], panels);
    high = 2 - low;
  }
}

double Spectrum::chebyshev_steps(double tolerance) const {
  return std::max(2.0, std::ceil(std::acosh(1 / tolerance) / std::acosh(1 / std::max(contraction(), 1e-9))));
}

}  // namespace selvage::detail
