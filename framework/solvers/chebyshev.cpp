#include "chebyshev.hpp"

#include <algorithm>
#include <cmath>

#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>

#include <selvage/detail/pack.hpp>

namespace selvage::detail {
namespace {

/// Iterate s lies in workspace panel s mod 2, and own·f in this one.
constexpr int right_side_panel = 2;

constexpr Index short_row = 32, rows_ahead = 3;
/// Of a panel, in the second cache.
constexpr Index cached_rows = 16384;

/// Σ pull·u over the row of a hub. A running sum of floats would lose most digits of each term, so it adds short pieces
/// with Kahan's compensation.
template <class V>
[[gnu::always_inline]] inline V long_sum(const Lanes* u, const int* column, const float* pull, Index count) {
  V sum, excess;
  for (Index first = 0; first < count; first += short_row) {
    V piece;
    for (Index k = first; k < std::min(first + short_row, count); ++k) piece += V(u[column[k]]) * pull[k];
    piece -= excess;
    const V next = sum + piece;
    excess = (next - sum) - piece;
    sum = next;
  }
  return sum;
}

const Spectrum& narrow_enough(const Spectrum& spectrum) {
  if (spectrum.low >= Chebyshev::least_eigenvalue) return spectrum;
  throw Error("the blur is too wide for Chebyshev's iteration in floats: try another solver, or a smaller sigma");
}

}  // namespace

Chebyshev::Chebyshev(const Rows& rows, double time, const Spectrum& spectrum, double tolerance)
    : rows_(rows),
      wavefront_(rows),
      own_(rows.size()),
      pull_(rows.weight.size()),
      norm_weight_(rows.size()),
      plan_(narrow_enough(spectrum), tolerance) {
  const double norm_scale = 1 / largest_diagonal(rows, time);

  const double damping = rows.negative_weights ? 2 / (spectrum.low + spectrum.high) : 1;
  stay_ = static_cast<float>(1 - damping);
  for_each_index(rows.size(), rows.ranks.threads(), [&](Index i) {
    const double diagonal = rows.mass[i] + time * rows.diagonal(i);
    const double scale = damping / diagonal;
    own_[i] = static_cast<float>(scale * rows.mass[i]);
    norm_weight_[i] = static_cast<float>(diagonal * norm_scale);
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k)
      pull_[k] = static_cast<float>(scale * time * rows.weight[k]);
  });
}

// Turns f into own·f, and writes the first two iterates: zero, and own·f.
void Chebyshev::start(Index begin, Index end, Norms& norms) const {
  Lanes squares;
  vectorised([=, &squares, own = own_.data(), weight = norm_weight_.data(), zeroth = rows_.panel(0),
              first = rows_.panel(1), right = rows_.panel(right_side_panel)]<class V>() {
    V sum;
    for (Index i = begin; i < end; ++i) {
      const V value = V(right[i]) * own[i];
      value.store(right[i]);
      value.store(first[i]);
      V().store(zeroth[i]);
      sum += value * value * weight[i];
    }
    sum.store(squares);
  });
  norms.add(ChebyshevPlan::first_residual, squares);
}

// Writes iterate s + 1 over iterate s − 1.
template <bool measured>
void Chebyshev::step(int s, Index begin, Index end, Norms& norms) const {
  Lanes squares[2];
  const auto sweep = [&](auto three_wide) {
    vectorised([=, &squares, size = rows_.size(), scattered = rows_.widest_level > cached_rows,
                start = rows_.start.data(), column = rows_.column.data(), pull = pull_.data(),
                weight = norm_weight_.data(), stay = stay_, momentum = plan_.momentum[s], u = rows_.panel(s % 2),
                other = rows_.panel(1 - s % 2), right = rows_.panel(right_side_panel)]<class V>() {
      V residuals, values;
      for (Index i = begin; i < end; ++i) {
        V jacobi = three_wide ? V(right[i]) : V(u[i]) * stay + right[i];
        const Index first = three_wide ? 3 * i : start[i];
        const Index count = three_wide ? 3 : start[i + 1] - first;
        // A graph's neighbours lie anywhere in memory, so those of a later row are fetched now.
        if (!three_wide && scattered && i + rows_ahead < size) {
          const Index next = start[i + rows_ahead], stop = std::min(start[i + rows_ahead + 1], next + short_row);
          for (Index k = next; k < stop; ++k) __builtin_prefetch(u + column[k]);
        }
        if (count <= short_row) {
          for (Index k = 0; k < count; ++k) jacobi += V(u[column[first + k]]) * pull[first + k];
        } else {
          jacobi += long_sum<V>(u, column + first, pull + first, count);
        }
        if constexpr (measured) {
          residuals += (jacobi - u[i]) * (jacobi - u[i]) * weight[i];
          values += jacobi * jacobi * weight[i];
        }
        const V before = other[i];
        ((jacobi - before) * momentum + before).store(other[i]);
      }
      residuals.store(squares[0]);
      values.store(squares[1]);
    });
  };
  // Without negative weights the spectrum is centred on one, and nothing stays.
  rows_.three_wide&& stay_ == 0 ? sweep(std::true_type()) : sweep(std::false_type());
  if constexpr (measured) {
    norms.add(ChebyshevPlan::last_residual, squares[0]);
    norms.add(ChebyshevPlan::solution, squares[1]);
  }
}

void Chebyshev::solve(const Source& source, const Sink& sink, const Share& wanted) const {
  const PanelMemory& panels = *rows_.workspace;
  rows_.workspace->reserve(3, rows_.size() + rows_.halo.ghosts());
  const int count = static_cast<int>(plan_.momentum.size());
  Norms norms;
  // A row's result depends only on rows within a block of it for each step. With parts, other ranks depend on them too.
  const std::vector<Index>& blocks = rows_.blocks;
  const Index last = std::ssize(blocks) - 1;
  const bool all = rows_.ranks.parts() > 1;
  const Index low = all ? 0 : std::upper_bound(blocks.begin(), blocks.end(), wanted.begin) - blocks.begin() - 1;
  const Index high = all ? last : std::lower_bound(blocks.begin(), blocks.end(), wanted.end) - blocks.begin();
  const auto run = [&](int s, Index begin, Index end) {
    begin = std::max(begin, blocks[std::max<Index>(low - (count - 1 - s), 0)]);
    end = std::min(end, blocks[std::min(high + (count - 1 - s), last)]);
    if (begin >= end) return;
    if (s == 0) {
      source(begin, end, panels[right_side_panel] + begin);
      start(begin, end, norms);
    } else if (s + 1 < count) {
      step<false>(s, begin, end, norms);
    } else {
      step<true>(s, begin, end, norms);
      sink(begin, end, panels[count % 2] + begin);
    }
  };
  wavefront_.run({.count = count,
                  .run = run,
                  .begin_exchange =
                      [&](int s) {
                        if (s > 0) rows_.halo.begin(panels[s % 2]);
                      },
                  .end_exchange =
                      [&](int s) {
                        if (s > 0) rows_.halo.end(panels[s % 2]);
                      }});
  log_flops(double(count) * lane_count * (2.0 * double(pull_.size()) + 5.0 * double(rows_.size())));
  plan_.check(norms, rows_.ranks.across_parts());
}

}  // namespace selvage::detail
