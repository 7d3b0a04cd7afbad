#include <sys/wait.h>
#include <unistd.h>
#include <atomic>
#include <future>
#include <latch>
#include <thread>

#include <selvage/detail/exact_heat.hpp>
#include <selvage/detail/petsc_log.hpp>
#include <selvage/detail/shared_rows.hpp>
#include <selvage/selvage.hpp>

#include "cases.hpp"
#include "domains.hpp"

using namespace selvage;
using namespace selvage::testing;

namespace {

const Lattice lattice{40, 30};

Signal noisy_step() { return step_edge(lattice) + white_noise(lattice.size(), 1, 0.1); }

Signal filtered(const LaplaceOperator& laplacian, Solver solver, const Signal& signal = noisy_step()) {
  const HeatStep heat(laplacian, {.sigma = 3, .solver = solver, .tolerance = 1e-6});
  return bilateral(heat, Interval(signal, {.sigma = 0.3}, laplacian.ranks()), signal);
}

bool multigrid_works(const Ranks& ranks) {
  const LaplaceOperator laplacian(lattice, ranks);
  return largest(filtered(laplacian, Solver::multigrid) - filtered(laplacian, Solver::chebyshev)) < 1e-4;
}

template <class Expected, class Work>
bool throws(const Work& work) {
  try {
    work();
  } catch (const Expected&) {
    return true;
  }
  return false;
}

void filter_every_way(const Blur& heat) {
  const Signal clean = step_edge(lattice), signal = noisy_step();
  const Interval range(signal, {.sigma = 0.3});
  for (const Signal& result : {bilateral(heat, range, signal), mean_shift(heat, Box(signal, {.sigma = 0.3}), signal),
                               dominant_mode(heat, range, signal)})
    require(rms(result - clean) < 0.05);
  require(largest(cross_bilateral(high_pass(heat), range, clean, clean)) < 0.01);
}

/// A flat sheet, with noise on its heights.
Mesh noisy_sheet() {
  Mesh mesh{Points(lattice.size(), 3), {}};
  const Signal noise = white_noise(lattice.size(), 1, 0.1);
  for (int x = 0, width = int(lattice.width); x < lattice.size(); ++x) {
    const int column = x % width, line = x / width;
    mesh.vertices.row(x) << column, line, noise(x, 0);
    if (column == 0 || line == 0) continue;
    mesh.faces.push_back({x, x - 1, x - width});
    mesh.faces.push_back({x - 1, x - width - 1, x - width});
  }
  return mesh;
}

void only_a_petsc_solver_starts_mpi() {
  const Ranks two = Ranks::solo(2), derived({.comm = two.all(), .parts = 1, .threads = 3});
  require(two.threads() == 2 && derived.threads() == 3 && derived.all() == MPI_COMM_NULL);
  require(default_ranks().all() == MPI_COMM_NULL && default_ranks().threads() == 3);
  require(throws<InputError>([] { Ranks({.comm = MPI_COMM_NULL, .parts = 2}); }));
  require(throws<Error>([&] { two.together([] { throw std::out_of_range("not one of ours"); }); }));
  detail::switch_log_stage("Filter");
  require(detail::unused_petsc_options().empty());

  const Grid grid{{lattice.width, lattice.height, 1}};
  const HeatStep heat(lattice, {.sigma = 3});
  filter_every_way(heat);
  filter_every_way(HeatStep(lattice, {.sigma = 3, .solver = Solver::factorisation}));
  filter_every_way(HeatStep(grid_laplacian(grid), {.sigma = 3}));
  filter_every_way(GaussianBlur(grid, {.sigma = 3}));
  filter_every_way(FunctionBlur(lattice.size(), [&](const Signal& fields) { return blur(heat, fields); }));

  const Signal signal = noisy_step(), clean = step_edge(lattice);
  const Partition partition(lattice.laplacian(), two);
  const Signal own = filtered(partition.laplacian(), Solver::chebyshev, partition.scatter(signal));
  require(largest(partition.gather(own) - filtered(lattice, Solver::factorisation)) < 1e-4);
  require(largest(detail::ExactHeat(heat).solve(signal) - blur(heat, signal)) < 1e-3);
  Signal sums = signal;
  detail::SharedRows(two, lattice.size(), {}).sum(sums);
  require(largest(sums - signal) == 0);

  const Mesh sheet = noisy_sheet();
  require(rms(denoise(sheet).vertices.col(2)) < 0.05);
  require(rms(denoise(Cloud{.points = sheet.vertices}).points.col(2)) < 0.05);
  require(rms(filter(Image{grid, signal}).data.values() - clean) < 0.05);
  require(enhance(sheet).elements == lattice.size());
  require(!mpi_started());

  require(multigrid_works(default_ranks()) && mpi_started() && default_ranks().all() == MPI_COMM_NULL);
  require(multigrid_works(Ranks()) && default_ranks().all() != MPI_COMM_NULL);
}

void threads_run_solo_and_any_may_start_petsc() {
  const Signal expected = filtered(lattice, Solver::factorisation);
  const Laplacian laplacian = lattice.laplacian();
  std::atomic<int> threads_in_petsc = 0;
  // PETSc calls this, from a KSP.
  const auto apply = [&](std::span<const double> u, std::span<double> result) {
    ++threads_in_petsc;
    std::this_thread::sleep_for(std::chrono::microseconds(10));
    require(threads_in_petsc-- == 1);
    std::fill(result.begin(), result.end(), 0);
    for (const auto& [a, b, weight] : laplacian.edges) {
      result[a] += weight * (u[a] - u[b]);
      result[b] -= weight * (u[a] - u[b]);
    }
  };
  constexpr int count = 6;
  std::latch ready(count);
  std::vector<std::future<void>> threads(count);
  for (int k = 0; k < count; ++k) {
    threads[k] = std::async(std::launch::async, [&, k] {
      ready.arrive_and_wait();
      for (int turn = k; turn < k + 9; ++turn) {
        const Signal result = turn % 3 == 0   ? filtered(lattice, Solver::multigrid)
                              : turn % 3 == 1 ? filtered(lattice, Solver::chebyshev)
                                              : filtered({laplacian.masses, apply}, Solver::automatic);
        require(largest(result - expected) < 1e-3);
      }
    });
  }
  for (std::future<void>& thread : threads) thread.get();
  require(multigrid_works(default_ranks()));
}

void a_program_may_start_mpi_without_petsc() {
  MPI_Init(nullptr, nullptr);
  const Ranks world = default_ranks();
  require(world.size() == 2);
  if (world.rank() == 1) require(multigrid_works(Ranks::solo()));

  const Partition partition(lattice.laplacian(), Ranks({.parts = 2}));
  const Signal own = filtered(partition.laplacian(), Solver::multigrid, partition.scatter(noisy_step()));
  require(largest(own - partition.scatter(filtered(lattice, Solver::chebyshev))) < 1e-4);
  // The partition's PETSc objects outlive MPI.
  MPI_Finalize();
}

void under_a_launcher_the_default_is_the_world() {
  const Signal signal = noisy_step();
  require(Interval(signal, {.sigma = 0.3}).samples().rows() > 1 && !mpi_started());
  const HeatStep heat(lattice, {.sigma = 3});
  require(heat.ranks().size() == 2);
  if (heat.ranks().rank() == 1)
    require(Interval(signal, {.sigma = 0.01}).samples().rows() > Box(signal, {.sigma = 0.3}).samples().rows());
  filter_every_way(heat);
}

void a_runtime_after_the_first_call_ends_nothing() {
  const LaplaceOperator laplacian(lattice);
  { const Runtime runtime; }
  require(multigrid_works(laplacian.ranks()) && multigrid_works(Ranks()));
}

void a_program_may_ask_for_its_rank_after_the_first_call() {
  filter_every_way(HeatStep(lattice, {.sigma = 3}));
  int rank = -1, sum = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  require(rank == 0 && sum == 1 && multigrid_works(default_ranks()));
}

void after_mpi_has_ended_only_petsc_is_lost() {
  { const Runtime runtime; }
  filter_every_way(HeatStep(lattice, {.sigma = 3}));
  require(throws<Error>([] { multigrid_works(default_ranks()); }));
  // Multigrid would be quicker here.
  const Lattice wide{300, 300};
  const HeatStep heat(wide, {.sigma = 300});
  require(blur(heat, step_edge(wide)).allFinite() && heat.solver() == "factorisation");
}

void the_level_of_thread_support_is_heeded() {
  MPI_Init(nullptr, nullptr);
  require(Ranks::solo(0).threads() == 1 && multigrid_works(Ranks::solo()));
  require(std::async(std::launch::async, [] { return throws<Error>([] { multigrid_works(Ranks::solo()); }); }).get());
}

void a_forked_child_leaves_mpi_running() {
  const Signal expected = filtered({lattice, Ranks({.threads = 2})}, Solver::chebyshev);
  const pid_t child = fork();
  if (child == 0) std::exit(largest(filtered(lattice, Solver::chebyshev) - expected) < 1e-4 ? 0 : 1);
  int status = -1;
  waitpid(child, &status, 0);
  require(status == 0 && multigrid_works(Ranks()));
}

}  // namespace

int main(int argc, char** argv) {
  return run_case(argc, argv,
                  {{"without_mpi", only_a_petsc_solver_starts_mpi},
                   {"threads", threads_run_solo_and_any_may_start_petsc},
                   {"own_mpi", a_program_may_start_mpi_without_petsc},
                   {"launcher", under_a_launcher_the_default_is_the_world},
                   {"late_runtime", a_runtime_after_the_first_call_ends_nothing},
                   {"asks_rank", a_program_may_ask_for_its_rank_after_the_first_call},
                   {"one_thread", the_level_of_thread_support_is_heeded},
                   {"fork", a_forked_child_leaves_mpi_running},
                   {"ended", after_mpi_has_ended_only_petsc_is_lost}});
}
