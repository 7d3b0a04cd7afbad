#include "embedding.hpp"

#include <numbers>

#include "floats.hpp"

namespace selvage::detail {

Embedding::Embedding(const RangeView& range, const Signal& signal, double width, const Ranks& ranks)
    : range_(range), scale_(std::sqrt(std::numbers::log2e / 2) / width) {
  const auto get = [&](Index x, std::span<double> out) {
    if (!is_present(row(signal, x))) return false;
    range.embed(rows_in(signal, x, x + 1), {out.data(), 1, size()});
    return is_present(out);
  };
  centre_ = middle(signal.rows(), size(), get, ranks.across_parts());
}

void Embedding::place(RowsIn values, const Points& points, float beyond) const {
  Signal embedded(values.rows(), size());
  range_.embed(values, rows_out(embedded, 0, values.rows()));
  with_width(size(), [&](auto width) {
    for (Index k = 0; k < width; ++k) {
      const double centre = centre_[k], scale = scale_;
      const double* in = embedded.data() + k;
      float* out = points.first + k * points.per_coordinate;
      for (Index i = 0; i < values.rows(); ++i) {
        const double x = (in[i * width] - centre) * scale;
        out[i * points.per_point] = std::abs(x) <= farthest ? static_cast<float>(x)
                                    : std::isnan(x)         ? beyond
                                                            : std::copysign(farthest, static_cast<float>(x));
      }
    }
  });
}

}  // namespace selvage::detail
