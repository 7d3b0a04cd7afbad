#pragma once

#include <mpi.h>
#include <functional>
#include <memory>

namespace selvage {

class Ranks;

namespace detail {
/// Wraps work, inside Ranks::together, in which the parts exchange messages. If it throws on some parts only, the
/// others may be blocked in an exchange, and never reach the end of `together`. So the failing ranks wait five seconds
/// for the rest, and then throw alone. Their program must abort.
void without_deadlock(const Ranks& ranks, const std::function<void()>& work);
}  // namespace detail

struct RankOptions {
  /// MPI_COMM_NULL stands for this process alone, as Ranks::solo does.
  MPI_Comm comm = MPI_COMM_WORLD;
  /// The number of parts into which the domain is partitioned. It must divide the number of ranks.
  int parts = 1;
  /// Threads in each rank. Zero means OMP_NUM_THREADS if that is set; else every core for a process that was started
  /// alone, and one under a launcher or if MPI has granted only MPI_THREAD_SINGLE.
  int threads = 0;
};

/// The ranks that work on a filter, arranged as sample groups × domain parts. Each group blurs its share of the range's
/// samples. The ranks within a group are consecutive, and each holds one part of the domain. Copies are cheap. The
/// communicators are duplicates, so the library's messages never mix with the caller's.
class Ranks {
 public:
  /// Collective. Unless the communicator is null, it starts MPI and PETSc if MPI is not running. Throws InputError if
  /// the parts do not divide the ranks, and Error if MPI has ended.
  Ranks() : Ranks(RankOptions{}) {}
  explicit Ranks(const RankOptions& options);

  /// This process alone, without MPI: the communicators are MPI_COMM_NULL. `threads` is as in RankOptions. Every
  /// operation runs on it, and several threads may each run their own. Only a solver that needs PETSc starts MPI (see
  /// Runtime).
  static Ranks solo(int threads) { return Ranks({.comm = MPI_COMM_NULL, .threads = threads}); }
  static Ranks solo() { return solo(1); }

  int rank() const { return rank_; }
  int size() const { return size_; }
  int part() const { return rank_ % parts_; }
  int parts() const { return parts_; }
  int group() const { return rank_ / parts_; }
  int groups() const { return size_ / parts_; }
  int threads() const { return threads_; }

  MPI_Comm all() const;
  /// This rank's group: one rank for each part.
  MPI_Comm across_parts() const;
  /// The ranks that hold the same part as this one: one from each group.
  MPI_Comm across_groups() const;

  /// Runs `work` on every rank. If it throws on any, all throw the error of the lowest such rank: InputError stays
  /// InputError, and any other becomes Error. Collective.
  void together(const std::function<void()>& work) const;

 private:
  friend void detail::without_deadlock(const Ranks& ranks, const std::function<void()>& work);

  struct Communicators;
  std::shared_ptr<const Communicators> communicators_;
  int rank_ = 0;
  int size_ = 1;
  int parts_ = 1;
  int threads_ = 1;
};

/// What every function uses where `ranks` is left out. It has one part and the default threads.
///
/// It is Ranks(), and so collective over MPI_COMM_WORLD, if a launcher started the process, if the program has started
/// MPI (itself, or by a Runtime or Ranks with a communicator), or if it includes <selvage/petsc.hpp>. Otherwise it is
/// Ranks::solo(0).
Ranks default_ranks();

namespace detail {

/// Runs `work` on the root rank alone, and throws its error on all ranks. Collective.
inline void on_root(const Ranks& ranks, const std::function<void()>& work) {
  ranks.together([&] {
    if (ranks.rank() == 0) work();
  });
}

}  // namespace detail
}  // namespace selvage
