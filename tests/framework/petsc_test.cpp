#include <catch2/catch.hpp>

#include <selvage/error.hpp>
#include <selvage/filters.hpp>
#include <selvage/petsc.hpp>

#include "domains.hpp"
#include "settings.hpp"

using namespace selvage;
using namespace selvage::testing;
using Catch::Contains;

TEST_CASE("any KSP and PC can take the panel solver's place", "[mpi][petsc]") {
  const auto [options, solver] = GENERATE(table<std::string, std::string>({
      {"-ksp_type cg", "cg+jacobi"},
      {"-pc_type gamg", "cg+gamg"},
      {"-ksp_type gmres -pc_type ilu", "gmres+ilu"},
      {"-ksp_type preonly -pc_type lu", "preonly+lu"},
      {"-ksp_rtol 1e-9", "selvage"},
  }));
  CAPTURE(options);
  const UsePetscOptions use(options);
  const Laplacian laplacian = uneven(Lattice{15, 11}.laplacian());
  const Signal signal = white_noise(165, 3);
  const HeatStep heat(laplacian, {.sigma = 2, .tolerance = 1e-6});

  CHECK(largest(blur(heat, signal) - (dense_heat(laplacian, 2) * signal.matrix()).array()) < 2e-5);
  CHECK(heat.solver() == solver);
}

TEST_CASE("a KSP that fails is an error that says what to try", "[mpi][petsc]") {
  const auto [options, message] = GENERATE(table<std::string, std::string>({
      {"-ksp_type cg -ksp_max_it 2", "DIVERGED_ITS. Try a larger -ksp_max_it"},
      {"-ksp_type preonly -pc_type jacobi", "Try -ksp_type cg"},
      {"-ksp_type nonesuch", "nonesuch"},
  }));
  const UsePetscOptions use(options);
  CHECK_THROWS_WITH(blur(HeatStep(Lattice{15, 11}, {.sigma = 3}), white_noise(165, 1)), Contains(message));
}

TEST_CASE("a PETSc program can multiply by L, and solve with the KSP type selvage", "[mpi][petsc]") {
  constexpr PetscInt size = 165, columns = 19;
  const Laplacian laplacian = uneven(Lattice{15, 11}.laplacian());
  const LaplaceOperator op(laplacian, alone());
  Eigen::MatrixXd right = white_noise(size, columns), solution = Eigen::MatrixXd::Zero(size, columns);
  const Eigen::MatrixXd direct = dense_heat(laplacian, 3) * (right.array().colwise() / laplacian.masses).matrix();
  Vec b = nullptr, x = nullptr;
  VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, right.data(), &b);
  VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, solution.data(), &x);

  Mat stiffness = laplacian_matrix(op);
  REQUIRE(MatMult(stiffness, b, x) == 0);
  CHECK(largest(solution.col(0) - dense_laplacian(laplacian) * right.col(0)) < 1e-12);

  Mat system = heat_matrix(HeatStep(op, {.sigma = 3}));
  KSP ksp = nullptr;
  KSPCreate(PETSC_COMM_SELF, &ksp);
  REQUIRE(KSPSetType(ksp, "selvage") == 0);
  KSPSetOperators(ksp, system, system);
  KSPSetTolerances(ksp, 1e-11, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT);
  REQUIRE(KSPSolve(ksp, b, x) == 0);
  CHECK(largest(solution.col(0) - direct.col(0)) < 1e-9);

  Mat many_b = nullptr, many_x = nullptr;
  MatCreateSeqDense(PETSC_COMM_SELF, size, columns, right.data(), &many_b);
  MatCreateSeqDense(PETSC_COMM_SELF, size, columns, solution.data(), &many_x);
  REQUIRE(KSPMatSolve(ksp, many_b, many_x) == 0);
  CHECK(largest(solution - direct) < 1e-9);

  KSPDestroy(&ksp);
  for (Mat* matrix : {&stiffness, &system, &many_b, &many_x}) MatDestroy(matrix);
  for (Vec* vector : {&b, &x}) VecDestroy(vector);
}
