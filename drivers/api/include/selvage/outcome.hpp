#pragma once

#include <mpi.h>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <selvage/ranks.hpp>

/// How a program ends with one message, however many ranks it has. It is not promised.
namespace selvage {

/// This process's rank, if mpirun or srun started it. It is known before MPI starts.
std::optional<int> rank_under_launcher();

/// Whether the root rank surely has the same arguments, and so does and says whatever needs no other rank.
bool root_answers_for_this_rank();

/// The warning for a process that works alone, though its launcher has started other ranks.
std::optional<std::string> warning_of_lone_rank();

/// The ranks of `world` that were given the same arguments, for the same files. A script may give each rank a command
/// of its own. `input` and `output` may be empty. Throws InputError on all if two commands have one output. Collective.
Ranks ranks_with_same_command(const Ranks& world, const std::vector<std::string>& arguments, const std::string& input,
                              const std::string& output);

/// How a piece of work ended: the exit status, and the line that explains it if that is not zero.
struct Outcome {
  static Outcome of(const std::function<void()>& work);

  int status = 0;
  std::string message;
};

/// Gives all ranks the error of the lowest rank that has one. No other call may be waiting on `comm`. Collective.
/// Returns false on a rank that has failed if the others do not come within three seconds, since they wait for it in
/// some other collective call. The job cannot go on then.
[[nodiscard]] bool share_outcome(Outcome& outcome, MPI_Comm comm);

/// Ends the job after that. Of the ranks that call it, the lowest calls `last_words` first.
void abort_job(int status, MPI_Comm comm, const std::function<void()>& last_words);

}  // namespace selvage
