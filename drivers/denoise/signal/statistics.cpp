#include "statistics.hpp"

#include <bit>
#include <numeric>

#include <selvage/detail/quantile.hpp>

namespace selvage::detail::signal_denoising {
namespace {

/// The sum of each column's known values, above their count.
Eigen::Array2Xd known_sums(const ValuesView& values) {
  Eigen::Array2Xd sums(2, values.cols());
  for (Index c = 0; c < values.cols(); ++c) {
    double sum = 0;
    Index count = 0;
    for (const float value : values.col(c)) {
      sum += std::isfinite(value) ? value : 0;
      count += std::isfinite(value) ? 1 : 0;
    }
    sums.col(c) << sum, double(count);
  }
  return sums;
}

}  // namespace

float known_mean(const ValuesView& values, MPI_Comm comm) {
  const Eigen::Array2d sums = summed(known_sums(values).rowwise().sum(), comm);
  return float(sums[0] / std::max(sums[1], 1.0));
}

Column known_means(const ValuesView& values, MPI_Comm comm) {
  const Eigen::Array2Xd sums = summed(known_sums(values), comm);
  return (sums.row(0) / sums.row(1).max(1)).cast<float>();
}

// From the median, and then by sigma clipping, which has less variance.
float robust_deviation(const ValuesView& values, MPI_Comm comm) {
  constexpr float median_of_normal = 0.6745F, clip = 2.8F, clipped_deviation = 0.9775F;
  std::vector<float> sizes;
  sizes.reserve(values.size());
  for (Index c = 0; c < values.cols(); ++c) {
    for (const float value : values.col(c)) {
      if (!std::isnan(value)) sizes.push_back(std::abs(value));
    }
  }
  float deviation = exact_quantile(sizes, 0.5, comm) / median_of_normal;
  const auto all = Column::Map(sizes.data(), std::ssize(sizes));
  for (int pass = 0; pass < 2 && deviation > 0; ++pass) {
    const auto kept = all <= clip * deviation;
    const Eigen::Array2d sums =
        summed(Eigen::Array2d(kept.select(all, 0).cast<double>().square().sum(), double(kept.count())), comm);
    deviation = float(std::sqrt(sums[0] / sums[1])) / clipped_deviation;
  }
  return deviation;
}

// Radix selection: each histogram fixes some bits of the answer, and only the values that have them stay in the
// running.
template <class T>
T exact_quantile(std::vector<T>& values, double share, MPI_Comm comm) {
  constexpr int digit_bits = 12;
  if (size_of(comm) == 1 && values.size() >> digit_bits < 4)
    return values.empty() ? 0 : quantile_of(std::span(values), share);
  using Bits = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;
  constexpr int width = 8 * sizeof(T);
  constexpr Bits sign = Bits{1} << (width - 1);
  std::span<T> left(values);
  Bits found = 0;
  double wanted = 0;
  for (int known = 0; known < width; known += digit_bits) {
    const int bits = std::min(digit_bits, width - known);
    const auto digit_of = [&](T value) {
      const auto own = std::bit_cast<Bits>(value);
      return Bits(((own & sign) != 0 ? ~own : own | sign) << known) >> (width - bits);
    };
    std::vector<double> counts(std::size_t{1} << bits, 0.0);
    for (const T value : left) ++counts[digit_of(value)];
    reduce(counts, MPI_SUM, comm);
    const double count = std::accumulate(counts.begin(), counts.end(), 0.0);
    if (count == 0) return 0;
    if (known == 0) wanted = std::round(share * (count - 1));
    Bits digit = 0;
    while (counts[digit] <= wanted) wanted -= counts[digit++];
    found = found << bits | digit;
    left = {left.begin(), std::partition(left.begin(), left.end(), [&](T v) { return digit_of(v) == digit; })};
  }
  return std::bit_cast<T>((found & sign) != 0 ? found ^ sign : ~found);
}

template float exact_quantile(std::vector<float>&, double, MPI_Comm);
template double exact_quantile(std::vector<double>&, double, MPI_Comm);

}  // namespace selvage::detail::signal_denoising
