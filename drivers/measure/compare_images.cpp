#include <selvage/compare.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/alignment.hpp>
#include <selvage/detail/image_values.hpp>
#include <selvage/error.hpp>

#include "ssim.hpp"

namespace selvage {
namespace {

std::string shape_in_words(const Image& image) {
  const auto& size = image.grid.size;
  std::string words = fmt::format("{}", fmt::join(size.begin(), size.begin() + image.grid.dimension(), "x"));
  if (image.values.cols() > 1) words += fmt::format(" with {} channels", image.values.cols());
  if (image.frames > 1) words += fmt::format(" in {} frames", image.frames);
  return words;
}

void require_comparable(const Image& result, const Image& reference, const ImageCompareOptions& options) {
  const std::string ours = shape_in_words(result), theirs = shape_in_words(reference);
  if (ours != theirs) throw InputError(fmt::format("the result is {}, but the reference is {}", ours, theirs));
  if (options.peak && !(*options.peak > 0 && std::isfinite(*options.peak)))
    throw InputError(fmt::format("the peak must be a positive number, not {}", *options.peak));
}

ImageDifference compare_as_stored(const Image& result, const Image& reference, const ImageCompareOptions& options) {
  require_comparable(result, reference, options);
  const detail::ImageHeader ours = detail::header_of(result), theirs = detail::header_of(reference);
  const detail::MissingValues our_gaps(ours, options.missing), their_gaps(theirs, options.missing);
  const Index rows = reference.values.rows(), channels = reference.values.cols();
  const double our_white = ours.white && theirs.white ? *ours.white : 1;
  const double their_white = ours.white && theirs.white ? *theirs.white : 1;
  detail::ImagePair pair{result, reference, their_white / our_white, std::vector<bool>(rows)};

  ImageDifference difference;
  double squares = 0;
  for (Index row = 0; row < rows; ++row) {
    const bool we_lack = our_gaps.in(result.values, row), they_lack = their_gaps.in(reference.values, row);
    if (we_lack || they_lack) {
      ++difference.missing;
      difference.missing_in_one += we_lack != they_lack ? 1 : 0;
      continue;
    }
    pair.present[row] = true;
    for (Index c = 0; c < channels; ++c) {
      // Multiplying by pair.gain would round differently, and an exact copy at another bit depth would show an error.
      const double error = result.values(row, c) * their_white / our_white - reference.values(row, c);
      squares += error * error;
      difference.max_error = std::max(difference.max_error, std::abs(error));
    }
  }
  if (difference.missing == rows) throw InputError("no element has a value in both");

  const detail::ImageStatistics values = detail::statistics(reference, options.missing);
  const double span = values.greatest - values.least;
  difference.peak = options.peak.value_or(detail::full_brightness(theirs).value_or(span > 0 ? span : 1));
  difference.rms_error = std::sqrt(squares / double((rows - difference.missing) * channels));
  difference.psnr = 20 * std::log10(difference.peak / difference.rms_error);
  difference.ssim = structural_similarity(pair, difference.peak, values.mean);
  return difference;
}

}  // namespace

ImageDifference compare(const Image& result, const Image& reference, const ImageCompareOptions& options) {
  const detail::Reorientation turn = detail::align(result, "the result", reference, "the reference").reorientation;
  if (turn == detail::Reorientation()) return compare_as_stored(result, reference, options);
  return compare_as_stored(result, detail::reoriented(reference, turn), options);
}

}  // namespace selvage
