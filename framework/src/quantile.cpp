#include <selvage/detail/quantile.hpp>

#include <bit>
#include <cmath>
#include <numeric>

#include <selvage/detail/collectives.hpp>

namespace selvage::detail {

// Floats that are not negative sort as their bits do, so counting finds the answer a byte at a time.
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

}  // namespace selvage::detail
