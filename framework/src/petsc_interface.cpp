#include <selvage/petsc.hpp>

#include "heat/ksp_type.hpp"
#include "heat/matrices.hpp"

namespace selvage {

Mat laplacian_matrix(const LaplaceOperator& laplacian) {
  const detail::QuietErrors quiet;
  return detail::shell_matrix(laplacian.rows()).release();
}

Mat heat_matrix(const HeatStep& heat) {
  const detail::QuietErrors quiet;
  detail::register_ksp_type();
  return detail::shell_matrix(*heat.system()).release();
}

}  // namespace selvage
