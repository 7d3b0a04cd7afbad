#include "gaussians.hpp"

#include <selvage/detail/group_work.hpp>
#include <selvage/detail/pack.hpp>

#include "embedding.hpp"

namespace selvage::detail {

Gaussians::Gaussians(const RangeView& range, const Signal& samples, const Signal& signal, double width,
                     const Ranks& ranks) {
  const Embedding embedding(range, signal, width, ranks);
  const Index size = embedding.size();
  samples_.resize(size, samples.rows());
  embedding.place(rows_in(samples, 0, samples.rows()), {samples_.data(), 1, samples.rows()}, -2 * Embedding::farthest);
  points_.resize(signal.rows(), size);
  compute_rows(points_, ranks, [&](Index begin, Index end) {
    embedding.place(rows_in(signal, begin, end), {&points_(begin, 0), size, 1}, 2 * Embedding::farthest);
  });
}

template <class Use>
void Gaussians::evaluate(const PanelColumns& panel, std::span<const int> elements, const Use& use) const {
  with_width(samples_.rows(), [&](auto dimension) {
    constexpr bool known = !std::is_same_v<decltype(dimension), Index>;
    std::conditional_t<known, std::array<Lanes, 3>, std::vector<Lanes>> coordinates;
    if constexpr (!known) coordinates.resize(dimension);
    for (Index k = 0; k < dimension; ++k) {
      for (int lane = 0; lane < lane_count; ++lane) coordinates[k][lane] = samples_(k, panel.sample[lane]);
    }
    vectorised([=, samples = coordinates.data(), points = points_.data()]<class V>() {
      for (std::size_t i = 0; i < elements.size(); ++i) {
        const float* point = points + elements[i] * Index{dimension};
        V squared;
        for (Index k = 0; k < dimension; ++k) {
          const V difference = V(samples[k]) - point[k];
          squared += difference * difference;
        }
        use(i, elements[i], squared.exp2_of_negative());
      }
    });
  });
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

void Gaussians::weigh_all(std::span<const int> elements, const Floats& values, Lanes* rows) const {
  const auto weigh = [&](auto dimension, auto last) {
    vectorised([=, count = std::ssize(elements), samples = samples_.data(), blocks = samples_.cols() / lane_count,
                points = points_.data() + elements[0] * Index{dimension},
                first = values.data() + elements[0] * (last + 1)]<class V>() {
      for (Index block = 0; block < blocks; ++block) {
        for (Index i = 0; i < count; ++i) {
          V squared;
          for (Index k = 0; k < dimension; ++k) {
            const V difference = V::load(samples + (k * blocks + block) * lane_count) - points[i * dimension + k];
            squared += difference * difference;
          }
          const V gaussian = squared.exp2_of_negative();
          for (Index c = 0; c <= last; ++c)
            (gaussian * first[i * (last + 1) + c]).store(rows[(c * blocks + block) * count + i]);
        }
      }
    });
  };
  with_width(samples_.rows(),
             [&](auto dimension) { with_width(values.cols() - 1, [&](auto last) { weigh(dimension, last); }); });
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
