#include <selvage/petsc.hpp>

#include "cases.hpp"

using namespace selvage;
using namespace selvage::testing;

namespace {

Laplacian two_elements() { return {Eigen::ArrayXd::Ones(2), {{0, 1, 1}}}; }

/// With t = 2, (A + tL) x = (5, 0) has the solution (3, 2).
void solve(KSP ksp, Mat matrix) {
  Vec x = nullptr, b = nullptr;
  double largest = 0;
  MatCreateVecs(matrix, &x, &b);
  VecSetValue(b, 0, 5, INSERT_VALUES);
  KSPSetType(ksp, "selvage");
  KSPSetOperators(ksp, matrix, matrix);
  require(KSPSolve(ksp, b, x) == 0 && VecMax(x, nullptr, &largest) == 0 && std::abs(largest - 3) < 1e-4);
  for (Vec* vector : {&x, &b}) VecDestroy(vector);
  KSPDestroy(&ksp);
  MatDestroy(&matrix);
}

void the_default_ranks_start_petsc_and_have_communicators() {
  const HeatStep heat(two_elements(), {.sigma = 2});
  KSP ksp = nullptr;
  require(mpi_started() && KSPCreate(heat.ranks().across_parts(), &ksp) == 0);
  solve(ksp, heat_matrix(heat));
}

void a_solo_operator_becomes_a_matrix_on_comm_self() {
  const LaplaceOperator laplacian(two_elements(), Ranks::solo());
  require(!mpi_started());
  Mat shell = laplacian_matrix(laplacian), assembled = nullptr;
  Vec masses = nullptr;
  MatComputeOperator(shell, MATAIJ, &assembled);
  MatCreateVecs(shell, &masses, nullptr);
  VecSet(masses, 1);
  KSP ksp = nullptr;
  KSPCreate(PETSC_COMM_SELF, &ksp);
  solve(ksp, heat_matrix(HeatStep(laplace_operator(assembled, masses, Ranks::solo()), {.sigma = 2})));
  for (Mat* matrix : {&shell, &assembled}) MatDestroy(matrix);
  VecDestroy(&masses);
}

}  // namespace

int main(int argc, char** argv) {
  return run_case(argc, argv,
                  {{"petsc_default", the_default_ranks_start_petsc_and_have_communicators},
                   {"petsc_solo", a_solo_operator_becomes_a_matrix_on_comm_self}});
}
