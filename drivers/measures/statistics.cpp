#include <selvage/statistics.hpp>

#include <selvage/detail/image_values.hpp>

namespace selvage {

void detail::Tally::add(const Signal& values, const MissingValues& missing) {
  for (Index row = 0; row < values.rows(); ++row) {
    if (missing.in(values, row)) {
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

ImageStatistics detail::Tally::result() const {
  if (summed_ == 0) return {NAN, NAN, NAN, missing_};
  return {least_, greatest_, sum_ / double(summed_), missing_};
}

ImageStatistics statistics(const Image& image, std::optional<double> missing) {
  detail::check_image(image);
  detail::Tally tally;
  tally.add(image.values, {detail::header_of(image), missing});
  return tally.result();
}

}  // namespace selvage
