#include "lifted_signal.hpp"

#include <limits>
#include <mutex>

#include <selvage/detail/group_work.hpp>
#include <selvage/detail/pack.hpp>

namespace selvage::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Each channel is scaled so that its largest value lies between largest_float / leeway and largest_float. Its square
/// then fits a float, and ordinary values beside a huge outlier do not underflow, even times small weights.
constexpr double largest_float = 1e12, leeway = 1e6;

/// Sets present[i] to zero for each row that is missing.
void mark_missing(const RowsIn& rows, std::uint8_t* present) {
  if (surely_present(rows)) return;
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
  group_parallel_for(signal.rows(), ranks, [&](Index begin, Index end) {
    if (depends_on_sample()) mark_missing(rows_in(signal, begin, end), &present_[begin]);
    if (&guide != &signal) mark_missing(rows_in(guide, begin, end), &present_[begin]);
  });
  if (!depends_on_sample()) lift_all(ranks);
  all_gather_rows(present_, signal.rows(), ranks);
}

// Converts a run of rows to floats. Returns true if it may have widened the bounds.
template <class Size>
bool LiftedSignal::convert_run(Index first, const RowsIn& lifted, Size size, std::span<double> low,
                               std::span<double> high) {
  const Index count = lifted.rows();
  std::int64_t outside = 0;
  const auto loop = [&](auto stride) {
    auto_vectorised(
        [=, &outside, in = lifted.data(), out = &values_(first, 0), centre = centre_.data(), unit = unit_.data()] {
          for (Index c = 0; c < size; ++c) {
            const double middle = centre[c], scale = 1 / unit[c], least = low[c], most = high[c];
            std::int64_t inside = 0;
            for (Index i = 0; i < count; ++i)
              inside += std::int64_t(in[i * size + c] >= least) & std::int64_t(in[i * size + c] <= most);
            outside += count - inside;
            for (Index i = 0; i < count; ++i) {
              out[i * stride + c] = static_cast<float>((in[i * size + c] - middle) * scale);
              if (stride == size + 1 && c == 0) out[i * stride + size] = 1;
            }
          }
        });
  };
  if constexpr (std::is_same_v<Size, Index>) {
    loop(channels());
  } else {
    space_.ignores_scale ? loop(size) : loop(std::integral_constant<Index, size + 1>());
  }
  std::uint8_t* present = &present_[first];
  if (outside == 0 && next_missing(first, first + count) == first + count) return false;

  mark_missing(lifted, present);
  for (Index i = 0; i < count; ++i) {
    for (Index c = 0; c < size && present[i] != 0; ++c) {
      low[c] = std::min(low[c], lifted(i, c));
      high[c] = std::max(high[c], lifted(i, c));
    }
    if (present[i] == 0) std::fill_n(&values_(first + i, 0), channels(), 0);
  }
  return true;
}

void LiftedSignal::convert(const Ranks& ranks) {
  std::mutex merging;
  group_parallel_for(signal_.rows(), ranks, [&](Index begin, Index end) {
    ScratchRows lifted(end - begin, size_), bounds(2, size_);
    const std::span<double> low(bounds.data(), size_), high(bounds.data() + size_, size_);
    space_.lift(rows_in(signal_, begin, end), lifted.out());
    std::unique_lock lock(merging);
    Euclidean::lift(low_, low);
    Euclidean::lift(high_, high);
    lock.unlock();
    with_width(size_, [&](auto size) {
      if (!convert_run(begin, lifted.in(), size, low, high)) return;
      lock.lock();
      for (Index c = 0; c < size; ++c) {
        low_[c] = std::min(low_[c], low[c]);
        high_[c] = std::max(high_[c], high[c]);
      }
    });
  });
  reduce(low_, MPI_MIN, ranks.all());
  reduce(high_, MPI_MAX, ranks.all());
}

void LiftedSignal::lift_all(const Ranks& ranks) {
  const BlockRange own = group_share(signal_.rows(), ranks);
  const auto get = [&](Index i, std::span<double> out) {
    const Index x = own.begin + i;
    if (!present(x) || !is_present(row(signal_, x))) return false;
    space_.lift(rows_in(signal_, x, x + 1), {out.data(), 1, size_});
    return is_present(out);
  };
  const Signal probes = probe_rows(own.size(), size_, get, ranks, ranks.all());
  if (!space_.ignores_scale) centre_ = median_centre(probes);
  const auto unit_for = [](double reach) {
    return std::max(reach / largest_float, std::numeric_limits<double>::min());
  };
  for (Index c = 0; c < size_ && probes.rows() > 0; ++c) {
    const double reach = (probes.col(c) - centre_[c]).abs().maxCoeff();
    unit_[c] = unit_for(std::sqrt(leeway) * (reach > 0 ? reach : 1));
  }

  std::swap(low_, high_);
  values_.resize(signal_.rows(), channels());
  convert(ranks);
  // The units were estimated from the probes. If the true bounds show that they were wrong, convert again.
  bool fits = true;
  for (Index c = 0; c < size_; ++c) {
    const double reach = std::max(high_[c] - centre_[c], centre_[c] - low_[c]), unit = unit_for(reach);
    if (reach <= 0 || (unit <= unit_[c] && unit * leeway >= unit_[c])) continue;
    unit_[c] = unit;
    fits = false;
  }
  if (!fits) convert(ranks);
  all_gather_rows(values_, values_.rows(), ranks);
}

double LiftedSignal::reach() const {
  double widest = 0;
  for (Index c = 0; c < size_; ++c) widest = std::max(widest, high_[c] - low_[c]);
  return widest;
}

void LiftedSignal::lift_at(Index element, Value sample, std::span<double> out) const {
  space_.lift_at(row(signal_, element), sample, out.first(size_));
  if (!space_.ignores_scale) out[size_] = 1;
}

void LiftedSignal::add_centres(const RowsIn& centres, double unit, RowsOut sums) const {
  ScratchRows lifted(centres.rows(), size_);
  space_.lift(centres, lifted.out());
  with_width(size_, [&](auto size) {
    auto_vectorised([=, count = sums.rows(), in = lifted.data(), sum = sums.data(), this] {
      for (Index c = 0; c < size; ++c) {
        const double centre = centre_[c], scale = 1 / unit_[c];
        for (Index i = 0, k = 0; i < count; ++i, k += size + 1)
          sum[k + c] = (sum[k + c] * unit + sum[k + size] * (in[i * size + c] - centre)) * scale;
      }
    });
  });
}

void LiftedSignal::project(RowsOut sums, RowsOut out) const {
  if (space_.ignores_scale) {
    sums.rowwise() *= RowsIn(unit_.data(), 1, size_).row(0);
    return space_.project({sums.data(), sums.rows(), size_}, out);
  }
  with_width(size_, [&](auto size) {
    ScratchRows scratch(sums.rows(), size);
    double* means = scratch.data();
    const auto divide = [=, count = sums.rows(), in = sums.data(), this] {
      for (Index c = 0; c < size; ++c) {
        const double centre = centre_[c], unit = unit_[c], low = low_[c], high = high_[c];
        for (Index i = 0; i < count; ++i) {
          // Floats are flushed to zero below 1e-38, so a smaller denominator has lost terms that the numerator kept.
          const double weight = in[i * (size + 1) + size] > 1e-30 ? in[i * (size + 1) + size] : missing;
          // A true mean lies within the bounds. Negative weights or an inexact solve can leave them, so clamp.
          means[i * size + c] = std::min(std::max(centre + in[i * (size + 1) + c] / weight * unit, low), high);
        }
      }
    };
    sums.rows() < lane_count ? divide() : auto_vectorised(divide);
    space_.project(scratch.in(), out);
  });
}

}  // namespace selvage::detail
