#include "embedding.hpp"

#include <numbers>

#include <selvage/detail/pack.hpp>

#include "floats.hpp"

namespace selvage::detail {

Embedding::Embedding(const RangeView& range, const Signal& signal, double width, const Ranks& ranks)
    : range_(range), scale_(std::sqrt(std::numbers::log2e / 2) / width) {
  const auto get = [&](Index x, std::span<double> out) {
    if (!is_present(row(signal, x))) return false;
    range.embed(rows_in(signal, x, x + 1), {out.data(), 1, size()});
    return is_present(out);
  };
  centre_ = median_centre(probe_rows(signal.rows(), size(), get, ranks, ranks.across_parts()));
}

void Embedding::place(const RowsIn& values, const Points& points, float beyond) const {
  ScratchRows embedded(values.rows(), size());
  range_.embed(values, embedded.out());
  with_width(size(), [&](auto width) {
    for (Index k = 0; k < width; ++k) {
      const auto loop = [=, count = values.rows(), centre = centre_[k], scale = scale_, in = embedded.data() + k,
                         out = points.first + k * points.per_coordinate](auto stride) {
        for (Index i = 0; i < count; ++i) {
          const auto x = static_cast<float>((in[i * width] - centre) * scale);
          const float most = farthest, above = x < -most ? -most : x, inside = above > most ? most : above;
          out[i * stride] = std::isnan(x) ? beyond : inside;
        }
      };
      with_width(points.per_point, [&](auto stride) { auto_vectorised([=] { loop(stride); }); });
    }
  });
}

}  // namespace selvage::detail
