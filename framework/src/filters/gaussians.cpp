#include "gaussians.hpp"

#include <numbers>

#include <selvage/detail/group_work.hpp>

#include "../pack.hpp"

namespace selvage::detail {
namespace {

/// Squares of coordinates up to a few times this stay finite.
constexpr double farthest = 1e17;

}  // namespace

Gaussians::Gaussians(const RangeView& range, const Signal& samples, const Signal& signal, double width,
                     const Ranks& ranks) {
  const Index size = range.embedded_size;
  const double scale = std::sqrt(std::numbers::log2e / 2) / width;
  const auto embed = [&](Value value, std::span<double> out) {
    if (!is_present(value)) return false;
    range.embed(value, out);
    return is_present(out);
  };
  const std::vector<double> centre = middle(
      signal.rows(), size, [&](Index x, std::span<double> out) { return embed(row(signal, x), out); },
      ranks.across_parts());

  const auto embed_rows = [&](const Signal& values, Index begin, Index end, double missing, Floats& points) {
    std::vector<double> point(size);
    for (Index x = begin; x < end; ++x) {
      const bool present = embed(row(values, x), point);
      for (Index k = 0; k < size; ++k) {
        points(x, k) =
            static_cast<float>(present ? std::clamp((point[k] - centre[k]) * scale, -farthest, farthest) : missing);
      }
    }
  };
  samples_.resize(samples.rows(), size);
  embed_rows(samples, 0, samples.rows(), -2 * farthest, samples_);
  points_.resize(signal.rows(), size);
  compute_rows(points_, ranks, [&](Index begin, Index end) { embed_rows(signal, begin, end, 2 * farthest, points_); });
}

template <class Use>
void Gaussians::evaluate(const PanelColumns& panel, std::span<const int> elements, const Use& use) const {
  const Index size = samples_.cols();
  std::vector<Lanes> coordinates(size);
  for (Index k = 0; k < size; ++k) {
    for (int lane = 0; lane < lane_count; ++lane) coordinates[k][lane] = samples_(panel.sample[lane], k);
  }
  const auto run = [&](auto dimension) {
    vectorised([=, samples = coordinates.data(), points = points_.data()]<class V>() {
      for (std::size_t i = 0; i < elements.size(); ++i) {
        const float* point = points + elements[i] * Index{dimension};
        V squared;
        for (Index k = 0; k < dimension; ++k) {
          const V difference = V(samples[k]) - point[k];
          squared += difference * difference;
        }
        use(i, elements[i], squared.halvings());
      }
    });
  };
  if (size == 3) return run(std::integral_constant<Index, 3>());
  run(size);
}

void Gaussians::weigh(const PanelColumns& panel, std::span<const int> elements, const Floats& values,
                      Lanes* rows) const {
  const float* first = values.data() + panel.first_channel;
  evaluate(panel, elements,
           [=, stride = values.cols(), mask = panel.mask.data(), channels = panel.channels]<class V>(
               std::size_t i, Index element, const V& gaussian) {
             V value = V(mask[0]) * first[element * stride];
             for (int c = 1; c < channels; ++c) value += V(mask[c]) * first[element * stride + c];
             (gaussian * value).store(rows[i]);
           });
}

void Gaussians::collect(const PanelColumns& panel, std::span<const int> elements, const Lanes* rows,
                        Signal& sums) const {
  double* first = sums.data() + panel.first_channel;
  evaluate(panel, elements,
           [=, stride = sums.cols(), mask = panel.mask.data(), channels = panel.channels]<class V>(
               std::size_t i, Index element, const V& gaussian) {
             const V weighted = gaussian * rows[i];
             for (int c = 0; c < channels; ++c) first[element * stride + c] += (weighted * mask[c]).sum();
           });
}

}  // namespace selvage::detail
