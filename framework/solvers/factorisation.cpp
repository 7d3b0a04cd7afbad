#include "factorisation.hpp"

#include <fmt/format.h>
#include <Eigen/SparseCholesky>

#include <selvage/error.hpp>

#include "lane_sums.hpp"

namespace selvage::detail {
namespace {

using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, Index>;

Sparse lower_triangle(const Rows& rows, double time, double scale) {
  std::vector<Eigen::Triplet<double, Index>> entries;
  entries.reserve(rows.size() + rows.column.size() / 2);
  for (Index i = 0; i < rows.size(); ++i) {
    entries.emplace_back(i, i, scale * (rows.mass[i] + time * rows.diagonal(i)));
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      if (rows.column[k] > i) entries.emplace_back(rows.column[k], i, -scale * time * rows.weight[k]);
    }
  }
  Sparse matrix(rows.size(), rows.size());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

}  // namespace

Factorisation::Factorisation(const Rows& rows, double time)
    : rows_(rows), scale_(1 / largest_diagonal(rows, time)), matrix_(rows, time, scale_) {
  if (rows.ranks.parts() > 1) throw InputError("the factorisation needs the domain in one part: use multigrid");
  if (rows.size() == 0) return;
  const Eigen::SimplicialLDLT<Sparse> factor(lower_triangle(rows, time, scale_));
  if (factor.info() != Eigen::Success || !(factor.vectorD().minCoeff() > 0)) {
    throw NotConverged(
        "the heat step has no factorisation: check that the Laplacian is positive semi-definite, or try a smaller "
        "sigma");
  }
  const Sparse& lower = factor.matrixL().nestedExpression();
  permutation_.assign(factor.permutationP().indices().begin(), factor.permutationP().indices().end());
  start_.assign(lower.outerIndexPtr(), lower.outerIndexPtr() + rows.size() + 1);
  row_.assign(lower.innerIndexPtr(), lower.innerIndexPtr() + start_.back());
  entry_.assign(lower.valuePtr(), lower.valuePtr() + start_.back());
  inverse_pivot_.reserve(rows.size());
  for (const double pivot : factor.vectorD()) inverse_pivot_.push_back(static_cast<float>(1 / pivot));
}

void Factorisation::substitute(Lanes* x) const {
  vectorised([x, size = rows_.size(), start = start_.data(), row = row_.data(), entry = entry_.data(),
              inverse_pivot = inverse_pivot_.data()]<class V>() {
    for (Index j = 0; j < size; ++j) {
      const V known = x[j];
      for (Index k = start[j]; k < start[j + 1]; ++k) (V(x[row[k]]) - known * entry[k]).store(x[row[k]]);
    }
    for (Index j = size - 1; j >= 0; --j) {
      // Two sums, so that each addition need not wait for the last.
      V sum = V(x[j]) * inverse_pivot[j], other;
      Index k = start[j + 1];
      for (; k - 1 > start[j]; k -= 2) {
        sum -= V(x[row[k - 1]]) * entry[k - 1];
        other -= V(x[row[k - 2]]) * entry[k - 2];
      }
      if (k > start[j]) sum -= V(x[row[k - 1]]) * entry[k - 1];
      (sum + other).store(x[j]);
    }
  });
}

void Factorisation::solve(const Source& source, const Sink& sink, const BlockRange& /*wanted*/) const {
  const int threads = rows_.ranks.threads();
  rows_.workspace->reserve(3, rows_.size());
  Lanes *right = rows_.panel(0), *permuted = rows_.panel(1), *solution = rows_.panel(2);
  parallel_for(rows_.size(), threads, [&](Index begin, Index end) {
    source(begin, end, right + begin);
    vectorised([=, this]<class V>() {
      for (Index i = begin; i < end; ++i) {
        (V(right[i]) * static_cast<float>(scale_ * rows_.mass[i])).store(right[i]);
        permuted[permutation_[i]] = right[i];
      }
    });
  });
  substitute(permuted);
  for_each_index(rows_.size(), threads, [&](Index i) { solution[i] = permuted[permutation_[i]]; });

  // Check the backward error: the residual must be about what rounding the solution to floats would leave.
  LaneSums<2> norms;
  parallel_for(rows_.size(), threads, [&](Index begin, Index end) {
    Lanes squares[2];
    vectorised([&]<class V>() {
      V residuals, values;
      matrix_.multiply<V>(solution, begin, end, [&](Index i, const V& product) {
        const V residual = (product - right[i]) * matrix_.inverse_row_norms()[i];
        residuals += residual * residual;
        values += V(solution[i]) * solution[i];
      });
      residuals.store(squares[0]);
      values.store(squares[1]);
    });
    norms.add(0, squares[0]);
    norms.add(1, squares[1]);
  });
  for (int lane = 0; lane < lane_count; ++lane) {
    if (norms(0, lane) <= 1e-8 * norms(1, lane) + 1e-30 && std::isfinite(norms(1, lane))) continue;
    throw NotConverged(
        fmt::format("the heat step did not converge: the factorisation left a residual of {:.2g}. Try the multigrid "
                    "solver, or a smaller sigma",
                    std::sqrt(norms(0, lane) / norms(1, lane))));
  }
  parallel_for(rows_.size(), threads, [&](Index begin, Index end) { sink(begin, end, solution + begin); });
}

}  // namespace selvage::detail
