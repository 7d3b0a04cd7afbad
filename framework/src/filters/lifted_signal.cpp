#include "lifted_signal.hpp"

#include <limits>
#include <mutex>

#include <selvage/detail/threads.hpp>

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
  for_each_index(signal.rows(), ranks.threads(),
                 [&](Index x) { present_[x] = is_present(row(signal, x)) && is_present(row(guide, x)) ? 1 : 0; });
  if (!depends_on_sample()) lift_all(ranks);
}

void LiftedSignal::lift_all(const Ranks& ranks) {
  const Index count = signal_.rows();
  Signal lifted(count, size_);
  std::swap(low_, high_);
  std::mutex merging;
  ranks.together([&] {
    in_runs(count, ranks.threads(), [&](Index begin, Index end) {
      std::vector<double> low(size_, infinity), high(size_, -infinity);
      for (Index x = begin; x < end; ++x) {
        if (!present(x)) continue;
        const std::span<double> lift = row(lifted, x);
        space_.lift(row(signal_, x), lift);
        if (!is_present(lift)) present_[x] = 0;
        for (Index c = 0; c < size_ && present(x); ++c) {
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
  });
  reduce(low_, MPI_MIN, ranks.across_parts());
  reduce(high_, MPI_MAX, ranks.across_parts());

  if (!space_.ignores_scale) {
    const auto get = [&](Index x, std::span<double> out) {
      if (present(x)) Euclidean::lift(row(lifted, x), out);
      return present(x);
    };
    centre_ = middle(count, size_, get, ranks.across_parts());
  }
  for (Index c = 0; c < size_; ++c) {
    const double reach = std::max(high_[c] - centre_[c], centre_[c] - low_[c]);
    unit_[c] = std::max(reach / largest_float, std::numeric_limits<double>::min());
  }

  values_.resize(count, channels());
  for_each_index(count, ranks.threads(), [&](Index x) {
    for (Index c = 0; c < size_; ++c) {
      values_(x, c) = present(x) ? static_cast<float>((lifted(x, c) - centre_[c]) / unit_[c]) : 0;
    }
    if (!space_.ignores_scale) values_(x, size_) = present_[x];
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
