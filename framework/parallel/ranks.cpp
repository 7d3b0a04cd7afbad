#include <selvage/ranks.hpp>

#include <fmt/format.h>
#include <omp.h>
#include <cstdlib>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/launcher.hpp>
#include <selvage/detail/memory.hpp>
#include <selvage/error.hpp>

#include "startup.hpp"

namespace selvage {
namespace {

/// An error that `together` must not try to share, since other ranks are blocked in an exchange.
struct UnsharedError : Error {
  using Error::Error;
};

/// PETSc's one-process MPI, or one that does not know the launcher, tells each process that it is the whole world.
void require_true_world(int size) {
  const detail::Launch& launch = detail::launch();
  if (size > 1 || (launch.rank.value_or(0) == 0 && launch.size <= 1)) return;
#ifdef MPIUNI_H
  throw InputError(
      "this build has no MPI, so it cannot share work among ranks: run it as one process, which uses every core, or "
      "install Selvage from its source or with conda");
#else
  throw InputError(
      "the launcher started several ranks, but MPI does not connect them: use the mpirun of the MPI that Selvage was "
      "built with, or srun --mpi=pmix");
#endif
}

}  // namespace

struct Ranks::Communicators {
  Communicators(MPI_Comm comm, int group, int part, int parts) {
    MPI_Comm_dup(comm, &all);
    MPI_Comm_set_errhandler(all, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_split(all, group, part, &across_parts);
    MPI_Comm_split(all, part, group, &across_groups);
    if (parts > 1) MPI_Comm_dup(across_parts, &failing);
  }
  Communicators(const Communicators&) = delete;
  Communicators& operator=(const Communicators&) = delete;
  ~Communicators() {
    if (detail::mpi_has_ended()) return;
    if (failing != MPI_COMM_NULL) MPI_Comm_free(&failing);
    for (MPI_Comm* comm : {&across_groups, &across_parts, &all}) MPI_Comm_free(comm);
  }

  MPI_Comm all = MPI_COMM_NULL;
  MPI_Comm across_parts = MPI_COMM_NULL;
  MPI_Comm across_groups = MPI_COMM_NULL;
  /// For the barrier at which a group's parts find out whether all of them have failed.
  MPI_Comm failing = MPI_COMM_NULL;
};

Ranks::Ranks(const RankOptions& options) : parts_(options.parts), threads_(options.threads) {
  constexpr int most_threads = 1024;
  const bool has_communicator = options.comm != MPI_COMM_NULL;
  if (has_communicator) detail::require_mpi();
  rank_ = detail::rank_in(options.comm);
  size_ = detail::size_of(options.comm);
  if (options.comm == MPI_COMM_WORLD) require_true_world(size_);
  if (parts_ < 1 || size_ % parts_ != 0) {
    throw InputError(fmt::format("the number of domain parts, {}, must divide the number of ranks, {}", parts_, size_));
  }
  if (threads_ < 0 || threads_ > most_threads) {
    throw InputError(fmt::format("the number of threads, {}, must be from 1 to {}", threads_, most_threads));
  }
  if (threads_ == 0) {
    const bool one_is_safer = detail::launch().in_job || !detail::mpi_allows_threads();
    threads_ = one_is_safer && std::getenv("OMP_NUM_THREADS") == nullptr ? 1 : omp_get_max_threads();
  }
  if (has_communicator) communicators_ = std::make_shared<Communicators>(options.comm, group(), part(), parts_);
}

Ranks default_ranks() { return detail::defaults_to_solo() ? Ranks::solo(0) : Ranks(); }

MPI_Comm Ranks::all() const { return communicators_ ? communicators_->all : MPI_COMM_NULL; }
MPI_Comm Ranks::across_parts() const { return communicators_ ? communicators_->across_parts : MPI_COMM_NULL; }
MPI_Comm Ranks::across_groups() const { return communicators_ ? communicators_->across_groups : MPI_COMM_NULL; }

void Ranks::together(const std::function<void()>& work) const {
  int first_failed = rank_;
  int input_at_fault = 0;
  std::string message;
  try {
    work();
    first_failed = size_;
  } catch (const UnsharedError&) {
    throw;
  } catch (const InputError& error) {
    input_at_fault = 1;
    message = error.what();
  } catch (const std::bad_alloc&) {
    message = detail::out_of_memory;
  } catch (const std::exception& error) {
    message = error.what();
  } catch (...) {
    message = "an exception of unknown type";
  }
  if (communicators_) MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, all());
  if (first_failed == size_) return;
  if (communicators_) MPI_Bcast(&input_at_fault, 1, MPI_INT, first_failed, all());
  detail::broadcast(message, first_failed, all());
  if (input_at_fault != 0) throw InputError(message);
  throw Error(message);
}

void detail::without_deadlock(const Ranks& ranks, const std::function<void()>& work) {
  try {
    work();
  } catch (const std::exception& error) {
    if (ranks.parts() == 1) throw;
#ifndef MPIUNI_H
    MPI_Request meeting = MPI_REQUEST_NULL;
    MPI_Ibarrier(ranks.communicators_->failing, &meeting);
    if (completes_within(meeting, std::chrono::seconds(5))) throw;
#endif
    throw UnsharedError(dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? std::string(out_of_memory)
                                                                               : error.what());
  }
}

}  // namespace selvage
