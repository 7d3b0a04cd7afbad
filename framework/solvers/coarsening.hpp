#pragma once

#include "matrices.hpp"

namespace selvage::detail {

struct CoarseLevel {
  /// From this level to the next finer one.
  Matrix interpolation;
  Matrix matrix;
};

/// The levels of algebraic multigrid below `fine`, from finer to coarser. They are those of hypre's classical method,
/// which also suits thin triangles and widely spread weights, or if PETSc lacks hypre, those of GAMG's smoothed
/// aggregation. It needs a PetscScope, and is collective.
std::vector<CoarseLevel> coarsen(Mat fine);

}  // namespace selvage::detail
