#include <selvage/detail/quantile.hpp>

#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include <selvage/detail/collectives.hpp>

namespace selvage::detail {

// Radix selection: floats that are not negative sort as their bits do, so each histogram fixes one byte of the answer.
double quantile(std::span<const double> values, double share, MPI_Comm comm) {
  std::uint64_t found = 0;
  double wanted = 0;
  for (int shift = 24; shift >= 0; shift -= 8) {
    std::vector<double> counts(256, 0.0);
    for (const double value : values) {
      const std::uint64_t bits = std::bit_cast<std::uint32_t>(std::abs(static_cast<float>(value)));
      if (bits >> (shift + 8) == found && !std::isnan(value)) counts[bits >> shift & 255] += 1;
    }
    reduce(counts, MPI_SUM, comm);
    const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
    if (total == 0) return 0;
    if (shift == 24) wanted = std::round(share * (total - 1));
    std::uint64_t byte = 0;
    while (counts[byte] <= wanted) wanted -= counts[byte++];
    found = found << 8 | byte;
  }
  return std::bit_cast<float>(static_cast<std::uint32_t>(found));
}

std::pair<double, double> finite_bounds(const Signal& values, Index channel, MPI_Comm comm) {
  double low = std::numeric_limits<double>::max(), high = -low;
  for (const double value : values.col(channel)) {
    // Seldom true, so that no value waits for the one before.
    if ((value < low || value > high) && std::isfinite(value)) [[unlikely]] {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  low = reduced(low, MPI_MIN, comm);
  high = reduced(high, MPI_MAX, comm);
  return low <= high ? std::pair(low, high) : std::pair(0.0, 0.0);
}

double finite_span(const Signal& values, MPI_Comm comm) {
  double span = 0;
  for (Index channel = 0; channel < values.cols(); ++channel) {
    const auto [low, high] = finite_bounds(values, channel, comm);
    span = std::max(span, high - low);
  }
  return span;
}

}  // namespace selvage::detail
