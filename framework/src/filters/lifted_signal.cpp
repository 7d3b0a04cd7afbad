#include "lifted_signal.hpp"

#include <limits>
#include <mutex>

#include <selvage/detail/group_work.hpp>

namespace selvage::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// The size that the largest value is scaled to. Its square still fits a float, and there is room below it for ordinary
/// values beside a huge outlier, times small weights.
constexpr double largest_float = 1e12;

}  // namespace

LiftedSignal::LiftedSignal(const SpaceView& space, const Signal& signal, const Signal& guide, const Ranks& ranks)
    : space_(space),
      signal_(signal),
      size_(space.lifted_size(signal.cols())),
      present_(signal.rows()),
      centre_(size_, 0.0),
      unit_(size_, 1.0),
      low_(size_, -infinity),
      high_(size_, infinity) {
  in_group_runs(signal.rows(), ranks, [&](Index begin, Index end) {
    for (Index x = begin; x < end; ++x) present_[x] = is_present(row(signal, x)) && is_present(row(guide, x)) ? 1 : 0;
  });
  if (!depends_on_sample()) lift_all(ranks);
  complete_rows(present_, signal.rows(), ranks);
}

void LiftedSignal::lift_all(const Ranks& ranks) {
  const Share own = group_share(signal_.rows(), ranks);
  Signal lifted(own.size(), size_);
  std::swap(low_, high_);
  std::mutex merging;
  in_group_runs(signal_.rows(), ranks, [&](Index begin, Index end) {
    std::vector<double> low(size_, infinity), high(size_, -infinity);
    for (Index x = begin; x < end; ++x) {
      if (!present(x)) continue;
      const std::span<double> lift = row(lifted, x - own.begin);
      space_.lift(row(signal_, x), lift);
      if (!is_present(lift)) {
        present_[x] = 0;
        continue;
      }
      for (Index c = 0; c < size_; ++c) {
        low[c] = std::min(low[c], lift[c]);
        high[c] = std::max(high[c], lift[c]);
      }
    }
    const std::scoped_lock lock(merging);
    for (Index c = 0; c < size_; ++c) {
      low_[c] = std::min(low_[c], low[c]);
      high_[c] = std::max(high_[c], high[c]);
    }
  });
  reduce(low_, MPI_MIN, ranks.all());
  reduce(high_, MPI_MAX, ranks.all());

  if (!space_.ignores_scale) {
    const auto get = [&](Index i, std::span<double> out) {
      if (present(own.begin + i)) Euclidean::lift(row(lifted, i), out);
      return present(own.begin + i);
    };
    centre_ = middle(own.size(), size_, get, ranks.all());
  }
  for (Index c = 0; c < size_; ++c) {
    const double reach = std::max(high_[c] - centre_[c], centre_[c] - low_[c]);
    unit_[c] = std::max(reach / largest_float, std::numeric_limits<double>::min());
  }

  values_.resize(signal_.rows(), channels());
  compute_rows(values_, ranks, [&](Index begin, Index end) {
    for (Index c = 0; c < size_; ++c) {
      const double centre = centre_[c], scale = 1 / unit_[c];
      for (Index x = begin; x < end; ++x)
        values_(x, c) = present(x) ? static_cast<float>((lifted(x - own.begin, c) - centre) * scale) : 0;
    }
    for (Index x = begin; x < end && !space_.ignores_scale; ++x) values_(x, size_) = present_[x];
  });
}

void LiftedSignal::lift_at(Index element, Value sample, std::span<double> out) const {
  space_.lift_at(row(signal_, element), sample, out.first(size_));
  if (!space_.ignores_scale) out[size_] = 1;
}

bool LiftedSignal::project(std::span<double> sums, std::span<double> out) const {
  if (space_.ignores_scale) {
    for (Index c = 0; c < size_; ++c) sums[c] *= unit_[c];
  } else {
    // Floats are flushed to zero below 1e-38, so a smaller denominator has lost terms that the numerator kept.
    if (!(sums[size_] > 1e-30)) return false;
    // A true mean lies within the bounds. One from negative weights or from an inexact solve is brought back.
    const double inverse = 1 / sums[size_];
    for (Index c = 0; c < size_; ++c)
      sums[c] = std::clamp(centre_[c] + sums[c] * inverse * unit_[c], low_[c], high_[c]);
  }
  space_.project(sums.first(size_), out);
  return is_present(out);
}

}  // namespace selvage::detail
