#include "multigrid.hpp"

#include <fmt/format.h>

#include <selvage/error.hpp>

#include "lane_sums.hpp"

namespace selvage::detail {
namespace {

constexpr int most_cycles = 300;

/// Runs kernel<V>(begin, end, sums) over all rows of all parts, and adds up what it leaves in the `count` Packs.
template <int count, class Kernel>
void sum_over_rows(const Rows& rows, LaneSums<count>& totals, const Kernel& kernel) {
  parallel_for(rows.size(), rows.ranks.threads(), [&](Index begin, Index end) {
    Lanes run[count];
    vectorised([=, &run]<class V>() {
      V sums[count];
      kernel(begin, end, sums);
      for (int s = 0; s < count; ++s) sums[s].store(run[s]);
    });
    for (int s = 0; s < count; ++s) totals.add(s, run[s]);
  });
  totals.add_ranks(rows.ranks.across_parts());
}

using LaneTotals = Eigen::Array<double, lane_count, 1>;

LaneTotals in_doubles(const Lanes& lanes) {
  return Eigen::Array<float, lane_count, 1>::Map(lanes.data()).cast<double>();
}

/// Σ A f on each connected component.
std::vector<LaneTotals> heat_on_components(const Rows& rows, const Lanes* right) {
  std::vector<LaneTotals> heat(rows.components.size() - 1, LaneTotals::Zero());
  for_each_index(std::ssize(heat), rows.ranks.threads(), [&](Index component) {
    for (Index i = rows.components[component]; i < rows.components[component + 1]; ++i)
      heat[component] += in_doubles(right[i]);
  });
  return heat;
}

/// Small components drop out of the coarse levels, and light ones count for little in the stopping test, so an error
/// may stay that is constant on one. Heat is conserved on each component, Σ M u = Σ A f, and this adds the constant
/// that makes it so.
void conserve_heat(const Rows& rows, const PanelMatrix& matrix, const std::vector<LaneTotals>& heat, Lanes* solution) {
  for_each_index(std::ssize(heat), rows.ranks.threads(), [&](Index component) {
    LaneTotals deficit = heat[component];
    double capacity = 0;
    for (Index i = rows.components[component]; i < rows.components[component + 1]; ++i) {
      deficit -= matrix.row_sum(i) * in_doubles(solution[i]);
      capacity += matrix.row_sum(i);
    }
    const Eigen::Array<float, lane_count, 1> shift = (deficit / capacity).cast<float>();
    for (Index i = rows.components[component]; i < rows.components[component + 1]; ++i) {
      Eigen::Array<float, lane_count, 1>::Map(solution[i].data()) += shift;
    }
  });
}

}  // namespace

Multigrid::Multigrid(const Rows& rows, double time, double tolerance)
    : rows_(rows), scale_(1 / largest_diagonal(rows, time)), tolerance_(tolerance), hierarchy_(rows, time, scale_) {
  const double heaviest = largest_diagonal(rows, 0);
  norm_factors_.reserve(rows.size());
  for (const double mass : rows.mass) {
    const double root = std::sqrt(mass / heaviest);
    norm_factors_.push_back({float(root / (scale_ * mass)), float(root)});
  }
}

void Multigrid::solve(const Source& source, const Sink& sink, const BlockRange& /*wanted*/) const {
  const int threads = rows_.ranks.threads();
  const PanelMatrix& matrix = hierarchy_.finest();
  rows_.workspace->reserve(5, hierarchy_.rows_with_ghosts());
  Lanes *solution = rows_.panel(0), *residual = rows_.panel(1), *direction = rows_.panel(2);
  Lanes *error = rows_.panel(3), *product = rows_.panel(4);
  parallel_for(rows_.size(), threads, [&](Index begin, Index end) {
    source(begin, end, residual + begin);
    vectorised([=, this]<class V>() {
      for (Index i = begin; i < end; ++i) {
        (V(residual[i]) * static_cast<float>(scale_ * rows_.mass[i])).store(residual[i]);
        solution[i] = direction[i] = Lanes{};
      }
    });
  });

  const std::vector<LaneTotals> heat = heat_on_components(rows_, residual);

  // Preconditioned conjugate gradients, with an α and a β for each lane. A lane that has converged takes no more steps.
  std::array<double, lane_count> energy{};
  std::array<bool, lane_count> done{};
  for (int cycles = 0;; ++cycles) {
    hierarchy_.cycle(residual, error, product);
    // All but the first are squared norms.
    enum { new_energy, of_error, of_solution, of_bound, of_value };
    LaneSums<5> sums;
    sum_over_rows(rows_, sums, [=, factors = norm_factors_.data()]<class V>(Index begin, Index end, V* sum) {
      for (Index i = begin; i < end; ++i) {
        sum[new_energy] += V(error[i]) * residual[i];
        sum[of_error] += V(error[i]) * error[i];
        sum[of_solution] += V(solution[i]) * solution[i];
        const V bound = V(residual[i]) * factors[i][0], value = V(solution[i]) * factors[i][1];
        sum[of_bound] += bound * bound;
        sum[of_value] += value * value;
      }
    });
    Lanes beta{}, alpha{};
    bool can_converge = cycles < most_cycles;
    for (int lane = 0; lane < lane_count; ++lane) {
      // The bound says little of elements with hardly any mass. The preconditioned residual estimates their error.
      const auto is_small = [&](int part, int whole) {
        return sums(part, lane) <= tolerance_ * tolerance_ * sums(whole, lane);
      };
      done[lane] = done[lane] || (is_small(of_bound, of_value) && is_small(of_error, of_solution)) ||
                   sums(new_energy, lane) == 0;
      if (!done[lane] && cycles > 0) beta[lane] = static_cast<float>(sums(new_energy, lane) / energy[lane]);
      energy[lane] = sums(new_energy, lane);
      can_converge = can_converge && (done[lane] || energy[lane] > 0) && std::isfinite(sums(of_solution, lane));
    }
    if (can_converge && std::all_of(done.begin(), done.end(), std::identity())) break;

    parallel_for(rows_.size(), threads, [&](Index begin, Index end) {
      vectorised([=]<class V>() {
        for (Index i = begin; i < end; ++i) (V(direction[i]) * beta + error[i]).store(direction[i]);
      });
    });
    matrix.halo().update(direction);
    // An exact line search, α = rᵀp / pᵀMp. Unlike the usual rᵀz / pᵀMp, it lowers the error even once rounding has
    // spoilt conjugacy.
    enum { curvature, slope };
    LaneSums<2> line;
    sum_over_rows(rows_, line, [=, &matrix]<class V>(Index begin, Index end, V* sum) {
      matrix.multiply<V>(direction, begin, end, [&](Index i, const V& value) {
        value.store(product[i]);
        sum[curvature] += value * direction[i];
        sum[slope] += V(residual[i]) * direction[i];
      });
    });
    for (int lane = 0; lane < lane_count; ++lane) {
      done[lane] = done[lane] || line(curvature, lane) == 0;
      if (!done[lane]) alpha[lane] = static_cast<float>(line(slope, lane) / line(curvature, lane));
      can_converge = can_converge && (done[lane] || line(curvature, lane) > 0);
    }
    if (!can_converge) {
      throw NotConverged(
          fmt::format("the heat step did not converge in {} multigrid cycles. Check that the Laplacian is positive "
                      "semi-definite, or try the factorisation or a smaller sigma",
                      cycles));
    }
    parallel_for(rows_.size(), threads, [&](Index begin, Index end) {
      vectorised([=]<class V>() {
        for (Index i = begin; i < end; ++i) {
          (V(direction[i]) * alpha + solution[i]).store(solution[i]);
          (V(residual[i]) - V(product[i]) * alpha).store(residual[i]);
        }
      });
    });
  }
  conserve_heat(rows_, matrix, heat, solution);
  parallel_for(rows_.size(), threads, [&](Index begin, Index end) { sink(begin, end, solution + begin); });
}

}  // namespace selvage::detail
