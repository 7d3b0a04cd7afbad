#include "hierarchy.hpp"

#include <Eigen/Cholesky>

#include <selvage/detail/collectives.hpp>

#include "coarsening.hpp"

namespace selvage::detail {
namespace {

/// The smoother is ℓ¹-Jacobi: u ← u + damping · rᵢ / Σⱼ|Mᵢⱼ|. It converges on every level for a damping below two.
constexpr float smoother_damping = 1.6F;
constexpr PetscInt most_to_invert = 1000;

}  // namespace

Hierarchy::Hierarchy(const Rows& rows, double time, double scale) : ranks_(rows.ranks) {
  const int threads = ranks_.threads();
  levels_.push_back({PanelMatrix(rows, time, scale)});
  const PetscScope petsc;
  const Matrix fine = assembled_matrix(rows, time, true);
  const std::vector<CoarseLevel> coarse = coarsen(fine);
  for (const auto& [interpolation, matrix] : coarse) {
    Matrix restriction;
    check(MatTranspose(interpolation, MAT_INITIAL_MATRIX, restriction.out()));
    levels_.back().interpolation.emplace(interpolation, 1, false, threads);
    levels_.back().restriction.emplace(restriction, 1, false, threads);
    levels_.push_back({PanelMatrix(matrix, scale, true, threads)});
  }
  invert_coarsest(coarse.empty() ? fine : coarse.back().matrix, scale);

  for (std::size_t depth = 0; depth < levels_.size(); ++depth) {
    Level& level = levels_[depth];
    level.rows_with_ghosts =
        std::max(level.matrix.rows_with_ghosts(), level.restriction ? level.restriction->rows_with_ghosts() : 0);
    if (depth == 0) continue;
    level.rows_with_ghosts = std::max(level.rows_with_ghosts, levels_[depth - 1].interpolation->rows_with_ghosts());
    level.panels.reserve(3, level.rows_with_ghosts);
  }
}

void Hierarchy::invert_coarsest(Mat matrix, double scale) {
  PetscInt size = 0, first = 0, end = 0;
  check(MatGetSize(matrix, &size, nullptr));
  check(MatGetOwnershipRange(matrix, &first, &end));
  if (size > most_to_invert) return;
  Signal own = Signal::Zero(end - first, size);
  for_each_row(matrix, [&](Index row, std::span<const PetscInt> places, std::span<const double> values) {
    for (std::size_t k = 0; k < places.size(); ++k) own(row - first, places[k]) = scale * values[k];
  });
  const Eigen::MatrixXd whole = all_gather(own, ranks_.across_parts());
  if (end == first) {
    inverse_ = Eigen::MatrixXd(0, size);
    return;
  }
  inverse_ = whole.ldlt().solve(Eigen::MatrixXd::Identity(size, size).middleCols(first, end - first)).transpose();
}

void Hierarchy::solve_coarsest(const Lanes* right, Lanes* result) const {
  Signal own(inverse_->rows(), lane_count);
  for (Index i = 0; i < own.rows(); ++i) std::copy(right[i].begin(), right[i].end(), &own(i, 0));
  const Eigen::MatrixXd solution = *inverse_ * all_gather(own, ranks_.across_parts()).matrix();
  for (Index i = 0; i < own.rows(); ++i) std::copy(solution.row(i).begin(), solution.row(i).end(), result[i].begin());
}

void Hierarchy::v_cycle(std::size_t depth, const Lanes* right, Lanes* result, Lanes* scratch) const {
  const Level& level = levels_[depth];
  if (!level.restriction && inverse_) return solve_coarsest(right, result);

  const float* inverse_norm = level.matrix.inverse_row_norms();
  parallel_for(level.matrix.size(), ranks_.threads(), [&](Index begin, Index end) {
    vectorised([=]<class V>() {
      for (Index i = begin; i < end; ++i) (V(right[i]) * (smoother_damping * inverse_norm[i])).store(scratch[i]);
    });
  });
  if (level.restriction) {
    const PanelMemory& coarse = levels_[depth + 1].panels;
    level.matrix.multiply(scratch,
                          [=]<class V>(Index i, const V& product) { (V(right[i]) - product).store(result[i]); });
    level.restriction->multiply(result, [below = coarse[0]]<class V>(Index i, const V& sum) { sum.store(below[i]); });
    v_cycle(depth + 1, coarse[0], coarse[1], coarse[2]);
    level.interpolation->multiply(coarse[1],
                                  [=]<class V>(Index i, const V& sum) { (sum + scratch[i]).store(scratch[i]); });
  }
  level.matrix.multiply(scratch, [=]<class V>(Index i, const V& product) {
    ((V(right[i]) - product) * (smoother_damping * inverse_norm[i]) + scratch[i]).store(result[i]);
  });
}

}  // namespace selvage::detail
