#include <selvage/detail/statistics.hpp>

#include <selvage/detail/image_values.hpp>

namespace selvage::detail {

void Tally::add(const Signal& values, const MissingValues& absent) {
  for (Index row = 0; row < values.rows(); ++row) {
    if (absent.in(values, row)) {
      ++missing_;
      continue;
    }
    for (const double value : values.row(row)) {
      least_ = std::min(least_, value);
      greatest_ = std::max(greatest_, value);
      sum_ += value;
    }
    summed_ += values.cols();
  }
}

ImageStatistics Tally::result() const {
  if (summed_ == 0) return {NAN, NAN, NAN, missing_};
  return {least_, greatest_, sum_ / double(summed_), missing_};
}

ImageStatistics statistics(const Image& image, std::optional<double> mark) {
  check_image(image);
  Tally tally;
  tally.add(image.values, {header_of(image), mark});
  return tally.result();
}

}  // namespace selvage::detail
