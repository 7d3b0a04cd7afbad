#include "chebyshev.hpp"

#include <algorithm>
#include <cmath>

#include <selvage/detail/pack.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

/// Iterate s lies in workspace panel s mod 2, and rhs_weight·f in this one.
Lanes* right_side(const Rows& rows) { return rows.borrowed_panel != nullptr ? rows.borrowed_panel : rows.panel(2); }

/// Longer rows are summed with compensation. Prefetching runs that many rows ahead.
constexpr Index short_row = 32, rows_ahead = 3;
/// How many rows of a panel fit the L2 cache.
constexpr Index cached_rows = 16384;

/// Σ weight·u over a long row, such as a hub's. A running sum of floats would lose most digits of each term, so it adds
/// short pieces by Kahan summation.
template <class V>
[[gnu::always_inline]] inline V long_sum(const Lanes* u, const int* column, const float* neighbour_weight,
                                         Index count) {
  V sum, excess;
  for (Index first = 0; first < count; first += short_row) {
    V piece;
    for (Index k = first; k < std::min(first + short_row, count); ++k) piece += V(u[column[k]]) * neighbour_weight[k];
    piece -= excess;
    const V next = sum + piece;
    excess = (next - sum) - piece;
    sum = next;
  }
  return sum;
}

const Spectrum& narrow_enough(const Spectrum& spectrum) {
  if (spectrum.low >= Chebyshev::least_eigenvalue) return spectrum;
  throw NotConverged(
      "the blur is too wide for Chebyshev's iteration in floats: try another solver, or a smaller sigma");
}

}  // namespace

Chebyshev::Chebyshev(const Rows& rows, double time, const Spectrum& spectrum, double tolerance, bool checks_first)
    : rows_(rows),
      wavefront_(rows),
      rhs_weight_(rows.size()),
      neighbour_weight_(rows.weight.size()),
      norm_weight_(rows.size()),
      plan_(narrow_enough(spectrum), tolerance),
      checks_first_(checks_first) {
  const double norm_scale = 1 / largest_diagonal(rows, time);

  const double damping = rows.negative_weights ? 2 / (spectrum.low + spectrum.high) : 1;
  self_weight_ = static_cast<float>(1 - damping);
  for_each_index(rows.size(), rows.ranks.threads(), [&](Index i) {
    const double diagonal = rows.mass[i] + time * rows.diagonal(i);
    const double scale = damping / diagonal;
    rhs_weight_[i] = static_cast<float>(scale * rows.mass[i]);
    norm_weight_[i] = static_cast<float>(diagonal * norm_scale);
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k)
      neighbour_weight_[k] = static_cast<float>(scale * time * rows.weight[k]);
  });
}

// Scales f by rhs_weight, and writes u₀ and u₁.
void Chebyshev::start(Index begin, Index end, Norms& norms) const {
  Lanes squares;
  vectorised([=, &squares, rhs_weight = rhs_weight_.data(), weight = norm_weight_.data(), zeroth = rows_.panel(0),
              first = rows_.panel(1), right = right_side(rows_)]<class V>() {
    V sum;
    for (Index i = begin; i < end; ++i) {
      const V value = V(right[i]) * rhs_weight[i];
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
                start = rows_.start.data(), column = rows_.column.data(), neighbour_weight = neighbour_weight_.data(),
                weight = norm_weight_.data(), self_weight = self_weight_, omega = plan_.omega[s],
                u = rows_.panel(s % 2), other = rows_.panel(1 - s % 2), right = right_side(rows_)]<class V>() {
      V residuals, values;
      for (Index i = begin; i < end; ++i) {
        V jacobi = three_wide ? V(right[i]) : V(u[i]) * self_weight + right[i];
        const Index first = three_wide ? 3 * i : start[i];
        const Index count = three_wide ? 3 : start[i + 1] - first;
        // A graph's neighbours lie anywhere in memory, so those of a later row are fetched now.
        if (!three_wide && scattered && i + rows_ahead < size) {
          const Index next = start[i + rows_ahead], stop = std::min(start[i + rows_ahead + 1], next + short_row);
          for (Index k = next; k < stop; ++k) __builtin_prefetch(u + column[k]);
        }
        if (count <= short_row) {
          for (Index k = 0; k < count; ++k) jacobi += V(u[column[first + k]]) * neighbour_weight[first + k];
        } else {
          jacobi += long_sum<V>(u, column + first, neighbour_weight + first, count);
        }
        if constexpr (measured) {
          residuals += (jacobi - u[i]) * (jacobi - u[i]) * weight[i];
          values += jacobi * jacobi * weight[i];
        }
        const V before = other[i];
        ((jacobi - before) * omega + before).store(other[i]);
      }
      residuals.store(squares[0]);
      values.store(squares[1]);
    });
  };
  // Without negative weights γ is one, so self_weight is zero.
  (rows_.three_wide && self_weight_ == 0) ? sweep(std::true_type()) : sweep(std::false_type());
  if constexpr (measured) {
    norms.add(ChebyshevPlan::last_residual, squares[0]);
    norms.add(ChebyshevPlan::solution, squares[1]);
  }
}

void Chebyshev::solve(const Source& source, const Sink& sink, const BlockRange& wanted) const {
  const PanelMemory& panels = *rows_.workspace;
  rows_.workspace->reserve(rows_.borrowed_panel != nullptr ? 2 : 3, rows_.size() + rows_.halo.ghosts());
  const int count = static_cast<int>(plan_.omega.size());
  Norms norms;
  // A sweep spreads information by one block, so sweep s need cover only the blocks within count − 1 − s of the wanted
  // rows. With several parts, other ranks need all the rows.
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
      source(begin, end, right_side(rows_) + begin);
      start(begin, end, norms);
    } else if (s + 1 < count) {
      step<false>(s, begin, end, norms);
    } else {
      step<true>(s, begin, end, norms);
      if (!checks_first_) sink(begin, end, panels[count % 2] + begin);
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
  log_flops(double(count) * lane_count * (2.0 * double(neighbour_weight_.size()) + 5.0 * double(rows_.size())));
  plan_.check(norms, rows_.ranks.across_parts());
  if (!checks_first_) return;
  parallel_for(wanted.size(), rows_.ranks.threads(), [&](Index begin, Index end) {
    sink(wanted.begin + begin, wanted.begin + end, panels[count % 2] + wanted.begin + begin);
  });
}

}  // namespace selvage::detail
