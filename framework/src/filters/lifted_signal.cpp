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

/// Clears the mark of each row that is missing.
void mark_missing(RowsIn rows, std::uint8_t* present) {
  if (std::isfinite(rows.sum())) return;
  for (Index i = 0; i < rows.rows(); ++i) present[i] &= is_present(row(rows, i)) ? 1 : 0;
}

}  // namespace

LiftedSignal::LiftedSignal(const SpaceView& space, const Signal& signal, const Signal& guide, const Ranks& ranks)
    : space_(space),
      signal_(signal),
      size_(space.lifted_size(signal.cols())),
      present_(decltype(present_)::Ones(signal.rows())),
      centre_(size_, 0.0),
      unit_(size_, 1.0),
      low_(size_, -infinity),
      high_(size_, infinity) {
  in_group_runs(signal.rows(), ranks, [&](Index begin, Index end) {
    if (depends_on_sample()) mark_missing(rows_in(signal, begin, end), &present_[begin]);
    if (&guide != &signal) mark_missing(rows_in(guide, begin, end), &present_[begin]);
  });
  if (!depends_on_sample()) lift_all(ranks);
  complete_rows(present_, signal.rows(), ranks);
}

void LiftedSignal::find_bounds(Index first, RowsIn lifted, std::span<double> low, std::span<double> high) {
  mark_missing(lifted, &present_[first]);
  const std::uint8_t* present = &present_[first];
  for (Index c = 0; c < size_; ++c) {
    double least = low[c], most = high[c];
    for (Index i = 0; i < lifted.rows(); ++i) {
      // Seldom true, so that no element waits for the one before.
      if ((lifted(i, c) < least || lifted(i, c) > most) && present[i] != 0) [[unlikely]] {
        least = std::min(least, lifted(i, c));
        most = std::max(most, lifted(i, c));
      }
    }
    low[c] = least;
    high[c] = most;
  }
}

void LiftedSignal::lift_all(const Ranks& ranks) {
  const Share own = group_share(signal_.rows(), ranks);
  Signal lifted(own.size(), size_);
  std::swap(low_, high_);
  std::mutex merging;
  in_group_runs(signal_.rows(), ranks, [&](Index begin, Index end) {
    space_.lift(rows_in(signal_, begin, end), rows_out(lifted, begin - own.begin, end - own.begin));
    std::unique_lock lock(merging);
    std::vector<double> low = low_, high = high_;
    lock.unlock();
    find_bounds(begin, rows_in(lifted, begin - own.begin, end - own.begin), low, high);
    lock.lock();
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
    const double* in = &lifted(begin - own.begin, 0);
    const std::uint8_t* present = &present_[begin];
    float* out = &values_(begin, 0);
    const Index size = size_, stride = channels();
    for (Index c = 0; c < size; ++c) {
      const double centre = centre_[c], scale = 1 / unit_[c];
      for (Index i = 0; i < end - begin; ++i)
        out[i * stride + c] = present[i] != 0 ? static_cast<float>((in[i * size + c] - centre) * scale) : 0;
    }
    for (Index i = 0; i < end - begin && stride > size; ++i) out[i * stride + size] = present[i];
  });
}

void LiftedSignal::lift_at(Index element, Value sample, std::span<double> out) const {
  space_.lift_at(row(signal_, element), sample, out.first(size_));
  if (!space_.ignores_scale) out[size_] = 1;
}

void LiftedSignal::project(RowsOut sums, RowsOut out) const {
  // The means are packed over the front of the sums.
  double* means = sums.data();
  if (space_.ignores_scale) {
    sums.rowwise() *= RowsIn(unit_.data(), 1, size_).row(0);
  } else {
    with_width(size_, [&](auto size) {
      for (Index i = 0; i < sums.rows(); ++i) {
        const double* sum = means + i * (size + 1);
        // Floats are flushed to zero below 1e-38, so a smaller denominator has lost terms that the numerator kept.
        const double inverse = sum[size] > 1e-30 ? 1 / sum[size] : missing;
        // A true mean lies within the bounds. One from negative weights or from an inexact solve is brought back.
        for (Index c = 0; c < size; ++c)
          means[i * size + c] = std::min(std::max(centre_[c] + sum[c] * inverse * unit_[c], low_[c]), high_[c]);
      }
    });
  }
  space_.project({means, sums.rows(), size_}, out);
}

}  // namespace selvage::detail
