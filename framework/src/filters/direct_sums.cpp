#include "direct_sums.hpp"

#include <selvage/detail/pack.hpp>
#include <selvage/detail/threads.hpp>

#include "columns.hpp"

namespace selvage::detail {
namespace {

/// Adding more floats than this in one go would lose the digits of the smaller ones.
constexpr std::size_t taps_in_one_go = 1024;

/// Sixteen neighbouring targets. Each pointer is at the first of them, in the first of its planes.
struct Block {
  const Lanes* query;
  const float *points, *values;
  Index stride;
};

/// Writes the sums of `channels` channels, and then that of the weights.
template <Index channels, class Dimension>
void sum_taps(const Block& block, Dimension dimension, std::span<const Tap> taps, Lanes* out) {
  vectorised([=]<class V>() {
    V sums[channels], total;
    for (const Tap tap : taps) {
      V exponent = V() - -tap.halvings;
      for (Index k = 0; k < dimension; ++k) {
        const V difference = V::load(block.points + k * block.stride + tap.offset) - block.query[k];
        exponent += difference * difference;
      }
      const V weight = exponent.halvings();
      total += weight;
      for (Index c = 0; c < channels; ++c) sums[c] += weight * V::load(block.values + c * block.stride + tap.offset);
    }
    for (Index c = 0; c < channels; ++c) sums[c].store(out[c]);
    total.store(out[channels]);
  });
}

}  // namespace

DirectSums::DirectSums(const RangeView& range, const LiftedSignal& lifted, const Patch& patch)
    : range_(range), lifted_(lifted), patch_(patch) {
  if (!range.embed || lifted.depends_on_sample()) return;
  const Index dimension = embedding_.emplace(range, patch.guide, 1, patch.ranks).size(), size = patch.size();
  planes_.resize(dimension + lifted.lifted_size(), size + lane_count);
  planes_.rightCols(lane_count) = 0;
  in_runs(size, 1, [&](Index begin, Index end) {
    embedding_->place(rows_in(patch.guide, begin, end), {&planes_(0, begin), 1, planes_.cols()},
                      2 * Embedding::farthest);
    for (Index x = begin; x < end; ++x) {
      if (!lifted.present(x)) planes_(0, x) = 2 * Embedding::farthest;
    }
    for (Index c = 0; c < lifted.lifted_size(); ++c)
      planes_.row(dimension + c).segment(begin, end - begin) = lifted.values().col(c).segment(begin, end - begin);
  });
}

void DirectSums::sum(Index first, RowsIn queries, RowsOut sums) const {
  sums = 0;
  if (!embedding_) return sum_plainly(first, queries, sums);
  const Index dimension = embedding_->size(), size = lifted_.lifted_size(), count = queries.rows();
  std::vector<Lanes> query(dimension);
  Floats points = Floats::Constant(dimension, panels_for(count) * lane_count, -2 * Embedding::farthest);
  embedding_->place(queries, {points.data(), 1, points.cols()}, -2 * Embedding::farthest);

  for (Index begin = 0; begin < count; begin += lane_count) {
    if ((points.row(0).segment<lane_count>(begin) < -Embedding::farthest).all()) continue;
    for (Index k = 0; k < dimension; ++k) std::copy_n(&points(k, begin), lane_count, query[k].begin());
    const Index used = std::min<Index>(lane_count, count - begin);
    for (Index c = 0, channels = 0; c < size; c += channels) {
      channels = size - c >= 3 ? 3 : 1;
      const Block block{query.data(), &planes_(0, first + begin), &planes_(dimension + c, first + begin),
                        planes_.cols()};
      const Index kept = channels + (c + channels == size && sums.cols() > size ? 1 : 0);
      for (std::size_t tap = 0; tap < patch_.window.size(); tap += taps_in_one_go) {
        const auto taps = patch_.window.subspan(tap, std::min(taps_in_one_go, patch_.window.size() - tap));
        Lanes out[4];
        with_width(dimension, [&](auto width) {
          channels == 3 ? sum_taps<3>(block, width, taps, out) : sum_taps<1>(block, width, taps, out);
        });
        for (Index k = 0; k < kept; ++k) {
          for (Index i = 0; i < used; ++i) sums(begin + i, c + k) += out[k][i];
        }
      }
    }
  }
}

void DirectSums::sum_plainly(Index first, RowsIn queries, RowsOut sums) const {
  std::vector<double> lift(sums.cols());
  for (Index i = 0; i < queries.rows(); ++i) {
    const Value query = row(queries, i);
    if (!is_present(query)) continue;
    for (const Tap tap : patch_.window) {
      const Index source = first + i + tap.offset;
      if (!lifted_.present(source)) continue;
      const double weight = std::exp2(-tap.halvings) * range_.kernel(row(patch_.guide, source), query);
      if (lifted_.depends_on_sample()) lifted_.lift_at(source, query, lift);
      for (Index c = 0; c < sums.cols(); ++c)
        sums(i, c) += weight * (lifted_.depends_on_sample() ? lift[c] : lifted_.values()(source, c));
    }
  }
}

}  // namespace selvage::detail
