#include <Eigen/Cholesky>

#include <selvage/detail/collectives.hpp>

#include "time_filters.hpp"

namespace selvage::detail::signal_denoising {
namespace {

/// A tree splits the patches along their principal directions in the pilot, and each leaf gets the Wiener filter for
/// its own covariance.
class PatchWiener {
 public:
  static constexpr Index length = 6;

  static Values filter(const Values& noisy, const Values& pilot) {
    PatchWiener filter(noisy, pilot);
    std::vector<Index> starts = window_starts(noisy.rows(), length, noisy.rows() < 1500 ? 1 : 2);
    // Splitting a long series first keeps the time in proportion to its length.
    const Index pieces = std::ssize(starts) / 2048 + 1;
    for (Index piece = 0; piece < pieces; ++piece) {
      const BlockRange own(std::ssize(starts), piece, pieces);
      filter.split(std::span(starts).subspan(own.begin, own.size()));
    }
    return filter.sums_.colwise() / filter.counts_;
  }

 private:
  PatchWiener(const Values& noisy, const Values& pilot)
      : noisy_(noisy),
        pilot_(pilot + 0.15F * (noisy - pilot)),
        sums_(Values::Zero(noisy.rows(), noisy.cols())),
        counts_(Column::Zero(noisy.rows())) {}

  /// A column for each patch, less their mean.
  static Eigen::MatrixXf patches(const Values& series, std::span<const Index> starts) {
    Eigen::MatrixXf all(length * series.cols(), starts.size());
    for (Index k = 0; k < all.cols(); ++k) {
      for (Index c = 0; c < series.cols(); ++c)
        all.col(k).segment<length>(c * length) = series.col(c).segment<length>(starts[k]);
    }
    return all.colwise() - all.rowwise().mean().eval();
  }

  void split(std::span<Index> starts) {  // NOLINT(misc-no-recursion): the depth is at most five
    const Eigen::MatrixXf clean = patches(pilot_, starts);
    if (starts.size() <= 150) return filter_leaf(starts, clean);
    Eigen::VectorXf along = clean.colwise().sum();
    for (int pass = 0; pass < 2; ++pass) along = clean.transpose() * (clean * along).normalized();
    std::vector<std::pair<float, Index>> ranked;
    for (std::size_t k = 0; k < starts.size(); ++k) ranked.emplace_back(along[Index(k)], starts[k]);
    const std::size_t half = starts.size() / 2;
    std::ranges::nth_element(ranked, ranked.begin() + Index(half));
    std::ranges::transform(ranked, starts.begin(), [](const auto& each) { return each.second; });
    split(starts.first(half));
    split(starts.subspan(half));
  }

  void filter_leaf(std::span<const Index> starts, const Eigen::MatrixXf& clean) {
    Eigen::MatrixXf covariance = Eigen::MatrixXf::Identity(clean.rows(), clean.rows());
    covariance.selfadjointView<Eigen::Lower>().rankUpdate(clean, 1 / float(clean.cols()));
    // This covers the rounding where the signal is far stronger than the noise.
    covariance.diagonal() *= 1 + 1e-5F;
    const Eigen::MatrixXf noise = covariance.llt().solve(patches(noisy_, starts));
    for (Index k = 0; k < noise.cols(); ++k) {
      for (Index c = 0; c < sums_.cols(); ++c) {
        sums_.col(c).segment<length>(starts[k]) +=
            noisy_.col(c).segment<length>(starts[k]) - noise.col(k).segment<length>(c * length).array();
      }
      counts_.segment<length>(starts[k]) += 1;
    }
  }

  const Values& noisy_;
  Values pilot_, sums_;
  Column counts_;
};

}  // namespace

Values filter_patches(const Values& noisy, const Values& pilot) { return PatchWiener::filter(noisy, pilot); }

}  // namespace selvage::detail::signal_denoising
