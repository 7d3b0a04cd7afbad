// Filters a signal whose domain no rank ever holds whole: a ring of sensors, a stretch to each rank. The same Laplacian
// is handed over in each of three ways, inside a program that starts PETSc itself and uses a communicator of its own.
//
// usage: mpirun -np 3 selvage_distributed

#include <cstdio>

#include <selvage/petsc.hpp>
#include <selvage/selvage.hpp>

namespace {

using selvage::Index;

constexpr Index stretch = 2000;

/// 1. Rows that are already distributed: this rank's masses, and all edges that touch its elements.
selvage::LaplaceOperator from_rows(const selvage::Ranks& ranks) {
  const Index first = ranks.part() * stretch, total = ranks.parts() * stretch;
  selvage::Laplacian part{Eigen::ArrayXd::Ones(stretch), {}};
  for (Index x = first; x < first + stretch; ++x) part.edges.push_back({x, (x + 1) % total, 1});
  if (ranks.parts() > 1) part.edges.push_back({(first + total - 1) % total, first, 1});
  return {part, ranks};
}

/// 2. A PETSc matrix, with a vector of masses.
selvage::LaplaceOperator from_matrix(const selvage::Ranks& ranks) {
  const auto first = PetscInt(ranks.part() * stretch), total = PetscInt(ranks.parts() * stretch);
  Mat matrix = nullptr;
  Vec masses = nullptr;
  MatCreateAIJ(ranks.across_parts(), stretch, stretch, total, total, 3, nullptr, 1, nullptr, &matrix);
  for (PetscInt x = first; x < first + stretch; ++x) {
    const PetscInt columns[] = {(x + total - 1) % total, x, (x + 1) % total};
    const double values[] = {-1, 2, -1};
    MatSetValues(matrix, 1, &x, 3, columns, values, INSERT_VALUES);
  }
  MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY);
  MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
  MatCreateVecs(matrix, &masses, nullptr);
  VecSet(masses, 1);
  selvage::LaplaceOperator laplacian = selvage::laplace_operator(matrix, masses, ranks);
  MatDestroy(&matrix);
  VecDestroy(&masses);
  return laplacian;
}

/// 3. Only a function that applies L, and that fetches its own ghosts.
selvage::LaplaceOperator from_function(const selvage::Ranks& ranks) {
  const auto apply = [ranks](std::span<const double> u, std::span<double> result) {
    const int left = (ranks.part() + ranks.parts() - 1) % ranks.parts(), right = (ranks.part() + 1) % ranks.parts();
    double before = 0, after = 0;
    MPI_Comm comm = ranks.across_parts();
    MPI_Sendrecv(&u.back(), 1, MPI_DOUBLE, right, 1, &before, 1, MPI_DOUBLE, left, 1, comm, MPI_STATUS_IGNORE);
    MPI_Sendrecv(&u.front(), 1, MPI_DOUBLE, left, 2, &after, 1, MPI_DOUBLE, right, 2, comm, MPI_STATUS_IGNORE);
    for (Index x = 0; x < stretch; ++x)
      result[x] = 2 * u[x] - (x > 0 ? u[x - 1] : before) - (x + 1 < stretch ? u[x + 1] : after);
  };
  return {Eigen::ArrayXd::Ones(stretch), apply, ranks};
}

/// Whether each way removes three quarters of the noise.
bool clean_the_ring(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  const selvage::Ranks ranks({.comm = comm, .parts = size});
  const selvage::Signal steps = selvage::Signal::NullaryExpr(
      stretch, 1, [](Index x, Index /*channel*/) { return (x + 250) % 1000 < 500 ? 0.0 : 1.0; });
  const selvage::Signal noisy = selvage::add_noise(steps, {.sigma = 0.1, .seed = std::uint64_t(ranks.part())});
  const selvage::Interval range(noisy, {.sigma = 0.2}, ranks);

  bool cleaned = true;
  for (const auto& [way, make] :
       {std::pair("rows", &from_rows), {"a matrix", &from_matrix}, {"a function", &from_function}}) {
    const selvage::HeatStep heat(make(ranks), {.sigma = 10});
    double error = (selvage::mean_shift(heat, range, noisy) - steps).square().mean() / size;
    MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_SUM, comm);
    if (ranks.rank() == 0)
      std::printf("From %s, by %s: noise 0.1, left %.4f\n", way, heat.solver().c_str(), std::sqrt(error));
    cleaned = cleaned && std::sqrt(error) < 0.025;
  }
  return cleaned;
}

}  // namespace

int main(int argc, char** argv) try {
  PetscInitialize(&argc, &argv, nullptr, nullptr);
  // Of three ranks or more, the last stays out, as if it had other work.
  int rank = 0, size = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Comm comm = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, size >= 3 && rank == size - 1 ? MPI_UNDEFINED : 0, rank, &comm);
  const bool cleaned = comm == MPI_COMM_NULL || clean_the_ring(comm);
  if (comm != MPI_COMM_NULL) MPI_Comm_free(&comm);
  PetscFinalize();
  return cleaned ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "selvage_distributed: %s\n", error.what());
  return 1;
}
