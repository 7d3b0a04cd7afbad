#include <selvage/detail/change_tally.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include <selvage/detail/collectives.hpp>

namespace selvage::detail {
namespace {

// Six bits of the mantissa are kept. So each of the first 128 multiples of a power of two is an edge of a fine bin.
constexpr int dropped_bits = 46;
constexpr std::size_t fine_bins = std::size_t{1} << (64 - dropped_bits), bins_of_one_sign = fine_bins / 2;

double fine_edge(std::size_t bin) { return std::bit_cast<double>(std::uint64_t{bin} << dropped_bits); }

}  // namespace

ChangeTally::ChangeTally(double period) : period_(period), counts_(fine_bins) {}

double ChangeTally::change(double before, double after) const {
  if (!std::isfinite(before - after)) return NAN;
  return period_ > 0 ? std::remainder(before - after, period_) : before - after;
}

ChangeTally::Largest ChangeTally::add(std::span<const double> before, std::span<const double> after) {
  Largest largest;
  bool gains = false, loses = false, has_value = false;
  for (Index c = 0; c < std::ssize(before); ++c) {
    const double difference = change(before[c], after[c]);
    if (std::isnan(difference)) {
      gains = gains || (std::isfinite(after[c]) && !std::isfinite(before[c]));
      loses = loses || (std::isfinite(before[c]) && !std::isfinite(after[c]));
      continue;
    }
    has_value = true;
    ++values_;
    if (difference == 0) continue;
    ++counts_[std::bit_cast<std::uint64_t>(difference) >> dropped_bits];
    squares_ += static_cast<long double>(difference) * difference;
    if (std::abs(difference) > largest.size) largest = {std::abs(difference), c};
  }
  greatest_ = std::max(greatest_, largest.size);
  ++elements;
  changed += largest.size > 0 ? 1 : 0;
  filled += gains ? 1 : 0;
  dropped += loses ? 1 : 0;
  empty += has_value || gains || loses ? 0 : 1;
  return largest;
}

void ChangeTally::sum_over(MPI_Comm comm) {
  for (double* count : {&elements, &changed, &filled, &dropped, &empty, &values_})
    *count = reduced(*count, MPI_SUM, comm);
  reduce(counts_, MPI_SUM, comm);
  greatest_ = reduced(greatest_, MPI_MAX, comm);
  const long double unit = static_cast<long double>(greatest_) * greatest_;
  if (unit > 0) squares_ = unit * reduced(double(squares_ / unit), MPI_SUM, comm);
}

double ChangeTally::rms() const { return values_ > 0 ? double(std::sqrt(squares_ / values_)) : 0; }

ChangeTally::Bins ChangeTally::bins() const {
  const double total = std::accumulate(counts_.begin(), counts_.end(), 0.0);
  if (total == 0) return {};
  // The bins reach as far as all but a thousandth of the changes.
  std::size_t last = 0;
  for (double within = 0; within < total - std::floor(total / 1000); ++last)
    within += counts_[last] + counts_[bins_of_one_sign + last];
  const double reach = std::clamp(fine_edge(last), 1e-300, 1e300);
  const bool has_sign = std::any_of(counts_.begin() + bins_of_one_sign, counts_.end(), [](double n) { return n > 0; });
  const double width = std::ldexp(1.0, std::ilogb(reach) - (has_sign ? 4 : 5));
  const int side = int(std::ceil(reach / width));

  Bins found{width, has_sign ? -side : 0, std::vector<double>(has_sign ? 2 * side : side)};
  for (std::size_t bin = 0; bin < fine_bins; ++bin) {
    if (counts_[bin] == 0) continue;
    const double step = std::floor(fine_edge(bin % bins_of_one_sign) / width);
    const double place = (bin < bins_of_one_sign ? step : -1 - step) - found.first;
    (step < side ? found.counts[std::size_t(place)] : found.beyond) += counts_[bin];
  }
  return found;
}

}  // namespace selvage::detail
