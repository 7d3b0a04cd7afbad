#include "direct_sums.hpp"

#include <selvage/detail/pack.hpp>
#include <selvage/detail/threads.hpp>

#include "columns.hpp"

namespace selvage::detail {
namespace {

/// Taps are summed in floats in batches of this many, and the batches in doubles.
constexpr std::size_t taps_in_a_batch = 1024;

/// rough_exp2 takes its argument times this.
constexpr float mantissa = 1 << 23;
/// The mean excess of rough_exp2, in the exponent. Subtracting it makes the weights unbiased.
constexpr float rough_exp2_bias = 0.0573F;

/// Sixteen consecutive targets. Each pointer is at the first one's first coordinate or channel; the next lies a stride
/// on.
struct Targets {
  const float *queries, *points, *values;
  Index query_stride, stride;
};

/// Writes the weighted sums of `channels` channels, and then that of the weights. With `relative`, the channels are the
/// differences between points and queries.
template <class V, Index channels, bool exact, bool relative, class Dimension>
void sum_taps(const Targets& at, Dimension dimension, std::span<const Tap> taps, Lanes* out) {
  const auto add = [&](Tap tap, V* sums) {
    V exponent = V() - tap.exponent, terms[channels];
    for (Index k = 0; k < dimension; ++k) {
      const V difference = V::load(at.points + k * at.stride + tap.offset) - V::load(at.queries + k * at.query_stride);
      exponent -= difference * difference;
      if constexpr (relative) terms[k] = difference;
    }
    const V weight = exact ? (V() - exponent).exp2_of_negative() : exponent.rough_exp2();
    for (Index c = 0; c < channels; ++c)
      sums[c] += weight * (relative ? terms[c] : V::load(at.values + c * at.stride + tap.offset));
    sums[channels] += weight;
  };
  // Two sets, so that an addition need not wait for the one before.
  V even[channels + 1], odd[channels + 1];
  for (std::size_t k = 1; k < taps.size(); k += 2) {
    add(taps[k - 1], even);
    add(taps[k], odd);
  }
  if (taps.size() % 2 == 1) add(taps.back(), even);
  for (Index c = 0; c <= channels; ++c) (even[c] + odd[c]).store(out[c]);
}

/// Adds the sums for `count` targets to `channels` columns of `sums`, and that of the weights to `weights`, if any.
template <Index channels, bool exact, bool relative, class Dimension>
void sum_run(Targets first, Dimension dimension, std::span<const Tap> taps, Index count, double* sums, double* weights,
             Index width) {
  vectorised([=]<class V>() {
    for (Index begin = 0; begin < count; begin += lane_count) {
      const Targets at{first.queries + begin, first.points + begin, first.values + begin, first.query_stride,
                       first.stride};
      if (std::all_of(at.queries, at.queries + lane_count, [](float x) { return x < -Embedding::farthest; })) continue;
      for (std::size_t tap = 0; tap < taps.size(); tap += taps_in_a_batch) {
        Lanes out[channels + 1];
        sum_taps<V, channels, exact, relative>(at, dimension,
                                               taps.subspan(tap, std::min(taps_in_a_batch, taps.size() - tap)), out);
        for (Index i = 0; i < std::min<Index>(lane_count, count - begin); ++i) {
          for (Index c = 0; c < channels; ++c) sums[(begin + i) * width + c] += out[c][i];
          if (weights != nullptr) weights[(begin + i) * width] += out[channels][i];
        }
      }
    }
  });
}

}  // namespace

DirectSums::DirectSums(const RangeView& range, const LiftedSignal& lifted, const Subdomain& subdomain, bool exact)
    : range_(range),
      lifted_(lifted),
      subdomain_(subdomain),
      exact_(exact),
      taps_(subdomain.window.begin(), subdomain.window.end()) {
  if (!range.embed || lifted.depends_on_sample()) return;
  for (Tap& tap : taps_) tap.exponent = exact ? tap.exponent : (tap.exponent + rough_exp2_bias - 127) * mantissa;
  embedding_.emplace(range, subdomain.guide, exact ? 1 : 1 / std::sqrt(mantissa), subdomain.ranks);
  const Index dimension = embedding_->size(), size = subdomain.size();
  // Under a far wider kernel, the differences would vanish as floats.
  relative_ = range.embedding_unit < 1e20 * lifted.reach() && range.embedding_unit > 0 &&
              &subdomain.signal == &subdomain.guide && lifted.space().origin == range.origin &&
              (dimension == 1 || dimension == 3) && lifted.channels() == dimension + 1;

  planes_.resize(dimension + (relative_ ? 0 : lifted.lifted_size()), size + lane_count);
  planes_.rightCols(lane_count) = 0;
  parallel_for(size, 1, [&](Index begin, Index end) {
    embedding_->place(rows_in(subdomain.guide, begin, end), {&planes_(0, begin), 1, planes_.cols()},
                      2 * Embedding::farthest);
    for (Index x = lifted.next_missing(begin, end); x < end; x = lifted.next_missing(x + 1, end))
      planes_(0, x) = 2 * Embedding::farthest;
    for (Index c = dimension; c < planes_.rows(); ++c)
      planes_.row(c).segment(begin, end - begin) = lifted.values().col(c - dimension).segment(begin, end - begin);
  });
  queries_.resize(dimension, run_length);
}

void DirectSums::sum(Index first, const RowsIn& queries, RowsOut sums) {
  std::fill_n(sums.data(), sums.size(), 0);
  if (!embedding_) return sum_in_scalar_code(first, queries, sums);
  const Index size = lifted_.lifted_size(), count = queries.rows();
  queries_.middleCols(count, panels_for(count) * lane_count - count) = -2 * Embedding::farthest;
  embedding_->place(queries, {queries_.data(), 1, run_length}, -2 * Embedding::farthest);

  with_width(embedding_->size(), [&](auto dimension) {
    using Dimension = decltype(dimension);
    Targets at{queries_.data(), &planes_(0, first), &planes_(0, first), run_length, planes_.cols()};
    if constexpr (!std::is_same_v<Dimension, Index>) {
      if (relative_) {
        (exact_ ? sum_run<Dimension::value, true, true, Dimension>
                : sum_run<Dimension::value, false, true, Dimension>)(at, dimension, taps_, count, sums.data(),
                                                                     &sums(0, size), sums.cols());
        return lifted_.add_centres(queries, range_.embedding_unit / embedding_->scale(), sums);
      }
    }
    for (Index c = 0, channels = 0; c < size; c += channels) {
      channels = size - c >= 3 ? 3 : 1;
      at.values = &planes_(dimension + c, first);
      const auto run =
          exact_ ? (channels == 3 ? sum_run<3, true, false, Dimension> : sum_run<1, true, false, Dimension>)
                 : (channels == 3 ? sum_run<3, false, false, Dimension> : sum_run<1, false, false, Dimension>);
      run(at, dimension, taps_, count, &sums(0, c), c == 0 && sums.cols() > size ? &sums(0, size) : nullptr,
          sums.cols());
    }
  });
}

void DirectSums::sum_in_scalar_code(Index first, const RowsIn& queries, RowsOut sums) const {
  std::vector<double> lift(sums.cols());
  for (Index i = 0; i < queries.rows(); ++i) {
    const Value query = row(queries, i);
    if (!is_present(query)) continue;
    for (const Tap tap : taps_) {
      const Index source = first + i + tap.offset;
      if (!lifted_.present(source)) continue;
      const double weight = std::exp2(-tap.exponent) * range_.kernel(row(subdomain_.guide, source), query);
      if (lifted_.depends_on_sample()) lifted_.lift_at(source, query, lift);
      for (Index c = 0; c < sums.cols(); ++c)
        sums(i, c) += weight * (lifted_.depends_on_sample() ? lift[c] : lifted_.values()(source, c));
    }
  }
}

}  // namespace selvage::detail
