#include <catch2/catch.hpp>

#include <selvage/detail/collectives.hpp>
#include <selvage/error.hpp>
#include <selvage/filters.hpp>
#include <selvage/interval.hpp>
#include <selvage/partition.hpp>
#include <selvage/petsc.hpp>

#include "domains.hpp"
#include "framework/solvers/matrices.hpp"
#include "settings.hpp"

using namespace selvage;
using namespace selvage::testing;
using Catch::Contains;

namespace {

/// A domain in stretches of consecutive elements. Of three ranks or more, the last has none.
struct Stretches {
  Ranks ranks{{.parts = world_size()}};
  Laplacian whole = uneven(Lattice{14, 11}.laplacian());
  int takers = ranks.size() < 3 ? ranks.size() : ranks.size() - 1;
  detail::BlockRange own =
      ranks.rank() < takers ? detail::BlockRange(154, ranks.rank(), takers) : detail::BlockRange(154, 1, 1);
  Index count = ranks.rank() < takers ? own.size() : 0;
  Signal signal = white_noise(154, 2);
  Eigen::ArrayXd masses = whole.masses.segment(own.begin, count);

  Laplacian own_rows() const {
    const auto is_own = [&](Index x) { return x >= own.begin && x < own.begin + count; };
    Laplacian part{masses, {}};
    std::copy_if(whole.edges.begin(), whole.edges.end(), std::back_inserter(part.edges),
                 [&](const Edge& e) { return is_own(e.a) || is_own(e.b); });
    return part;
  }

  LaplaceOperator through_petsc(const Eigen::MatrixXd& dense) const {
    detail::Matrix matrix;
    detail::Vector vector;
    MatCreateAIJ(ranks.across_parts(), PetscInt(count), PetscInt(count), 154, 154, PetscInt(count), nullptr, 20,
                 nullptr, matrix.out());
    for (auto row = PetscInt(own.begin); row < own.begin + count; ++row) {
      for (PetscInt column = 0; column < 154; ++column) {
        if (dense(row, column) != 0) MatSetValue(matrix, row, column, dense(row, column), INSERT_VALUES);
      }
    }
    MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY);
    MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
    VecCreateMPIWithArray(ranks.across_parts(), 1, PetscInt(count), 154, masses.data(), vector.out());
    return laplace_operator(matrix, vector, ranks);
  }

  double error(const LaplaceOperator& laplacian, Solver solver = Solver::automatic) const {
    const Signal result = blur(HeatStep(laplacian, {.sigma = 2, .solver = solver, .tolerance = 1e-6}),
                               signal.middleRows(own.begin, count));
    const Eigen::MatrixXd heat = dense_heat(whole, 2);
    const Signal direct = (heat * signal.matrix()).array().colwise() / heat.rowwise().sum().array();
    return largest(detail::all_gather(result, ranks.across_parts()) - direct);
  }
};

}  // namespace

TEST_CASE_METHOD(Stretches, "rows that are already distributed are solved with, though a rank has none",
                 "[mpi][parts]") {
  const LaplaceOperator laplacian(own_rows(), ranks);
  CHECK(error(laplacian, Solver::chebyshev) < 1e-4);
  CHECK(error(laplacian, Solver::multigrid) < 1e-4);
  const UsePetscOptions use(GENERATE("-ksp_type cg", "-pc_type gamg", "-ksp_type selvage"));
  CHECK(error(laplacian) < 1e-4);
}

TEST_CASE_METHOD(Stretches, "a PETSc matrix with masses is a domain, even if its rows do not sum to zero",
                 "[mpi][parts]") {
  CHECK(error(through_petsc(dense_laplacian(whole))) < 1e-4);
  whole.absorption = white_noise(154, 1).abs();
  CHECK(error(through_petsc(dense_laplacian(whole))) < 1e-4);

  Eigen::MatrixXd lopsided = dense_laplacian(whole);
  lopsided(5, 6) *= 2;
  CHECK_THROWS_WITH(through_petsc(lopsided), Contains("not symmetric"));
}

TEST_CASE_METHOD(Stretches, "a function that applies the Laplacian is a domain", "[mpi][parts]") {
  const Eigen::MatrixXd rows = dense_laplacian(whole).middleRows(own.begin, count);
  const auto apply = [&](std::span<const double> u, std::span<double> result) {
    const Signal all = detail::all_gather(Signal::Map(u.data(), count, 1), ranks.across_parts());
    Eigen::VectorXd::Map(result.data(), count) = rows * all.matrix();
  };
  CHECK(error(LaplaceOperator(masses, apply, ranks)) < 1e-4);
  const UsePetscOptions use("-pc_type gamg");
  CHECK_THROWS_WITH(error(LaplaceOperator(masses, apply, ranks)), Contains("only its action was given"));
}

TEST_CASE("an edge that only one of its two parts lists is refused", "[mpi][parts]") {
  const Ranks ranks({.parts = world_size()});
  const Laplacian part{Eigen::ArrayXd::Ones(1), std::vector<Edge>(ranks.rank() == 0 ? 1 : 0, {0, 1, 1})};
  CHECK_THROWS_WITH(LaplaceOperator(part, ranks),
                    Contains(ranks.size() > 1 ? "the parts disagree" : "but there are 1"));
}

TEST_CASE("a partition is balanced, has a short cut, and gives signals back as they were", "[mpi][parts]") {
  const Lattice lattice{200, 150};
  const Ranks ranks({.parts = world_size()});
  const Partition partition(lattice.laplacian(), ranks);
  CHECK(partition.laplacian().size() == Approx(30000.0 / ranks.size()).epsilon(0.08));
  CHECK(detail::rows_of(partition.laplacian())->halo.ghosts() < 500);
  const Signal signal = white_noise(lattice.size(), 2);
  const Signal back = partition.gather(partition.scatter(signal));
  CHECK((ranks.rank() == 0 ? largest(back - signal) == 0 : back.rows() == 0));
}

TEST_CASE("a domain past the index limits is refused with the way out", "[parts]") {
  constexpr Index past = Index{1} << 31;
  CHECK_NOTHROW(detail::check_part_size(past - 1));
  CHECK_THROWS_WITH(detail::check_part_size(past), Contains("2147483648 elements") && Contains("more parts"));
  if constexpr (sizeof(PetscInt) == 4) {
    CHECK_THROWS_WITH(detail::check_petsc_count(past, "elements"), Contains("64-bit indices"));
  } else {
    CHECK_NOTHROW(detail::check_petsc_count(past, "elements"));
  }
  const std::vector<Index> starts{0, past - 9, 2 * past - 20, 3 * past - 40}, rows{2 * past + 5};
  const PetscSFNode place = detail::locate(rows, starts)[0];
  CHECK((place.rank == 2 && place.index == 25));
}

TEST_CASE_METHOD(Stretches, "parts whose ranges differ are refused", "[mpi][parts]") {
  const HeatStep heat(LaplaceOperator(own_rows(), ranks), {.sigma = 2});
  const Signal values = signal.middleRows(own.begin, count).leftCols(1);
  const Interval range(signal.leftCols(1) * (1 + ranks.rank()), {.sigma = 1});
  if (ranks.size() > 1) CHECK_THROWS_WITH(bilateral(heat, range, values), Contains("different samples"));
}
