#include <selvage/outcome.hpp>

#include <fmt/format.h>
#include <chrono>
#include <filesystem>
#include <thread>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/launcher.hpp>
#include <selvage/detail/memory.hpp>
#include <selvage/error.hpp>

namespace selvage {

// Several ranks may be here at once. Each tells those above it, and only one that has heard from none below speaks.
void abort_job(int status, MPI_Comm comm, const std::function<void()>& last_words) {
  MPI_Request request = MPI_REQUEST_NULL;
  for (int rank = detail::rank_in(comm) + 1; rank < detail::size_of(comm); ++rank) {
    MPI_Isend(nullptr, 0, MPI_BYTE, rank, 0, comm, &request);
    MPI_Request_free(&request);
  }
  MPI_Irecv(nullptr, 0, MPI_BYTE, MPI_ANY_SOURCE, 0, comm, &request);
  if (detail::completes_within(request, std::chrono::seconds(1))) {
    std::this_thread::sleep_for(std::chrono::seconds(5));
  } else {
    last_words();
  }
  MPI_Abort(comm, status);
}

std::optional<int> rank_under_launcher() { return detail::launcher_rank(); }

bool root_answers_for_this_rank() { return detail::launch().same_arguments && detail::launcher_rank() > 0; }

std::optional<std::string> warning_of_lone_rank() {
  if (!detail::launch().comes_late) return {};
  return "this rank worked alone, since an earlier program has started MPI in it: give each command its own mpirun or "
         "srun, or set SELVAGE_ALONE=1 if that is meant";
}

Ranks ranks_with_same_command(const Ranks& world, const std::vector<std::string>& arguments, const std::string& input,
                              const std::string& output) {
  if (world.size() == 1) return world;
  // A double holds 53 bits exactly. Zero stands for none.
  const auto digest = [](const std::string& text) {
    return text.empty() ? 0 : double(std::hash<std::string>()(text) >> 11);
  };
  const auto place = [&](const std::string& name) { return digest(name.empty() ? "" : detail::resolved_path(name)); };
  std::string words;
  for (const std::string& word : arguments) (words += word) += '\0';
  std::error_code ignored;
  enum { of_words, of_input, of_output };
  const Signal own{{digest(words), std::filesystem::exists(input, ignored) ? place(input) : 0, place(output)}};
  const Signal all = detail::all_gather(own, world.all());

  // A rank that cannot see the input joins the first with its arguments, which then reads for it.
  std::vector<int> leaders, leader_of;
  for (int rank = 0; rank < world.size(); ++rank) {
    const auto same = std::ranges::find_if(leaders, [&](int leader) {
      return all(leader, of_words) == all(rank, of_words) &&
             (all(rank, of_input) == 0 || all(leader, of_input) == all(rank, of_input));
    });
    leader_of.push_back(same != leaders.end() ? *same : rank);
    if (same != leaders.end()) continue;
    for (const int other : leaders) {
      if (all(rank, of_output) == 0 || all(other, of_output) != all(rank, of_output)) continue;
      throw InputError(
          fmt::format("ranks {} and {} were given different commands with the same output: give all ranks "
                      "the same arguments, or each its own output",
                      other, rank));
    }
    leaders.push_back(rank);
  }
  if (leaders.size() == 1) return world;
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(world.all(), leader_of[world.rank()], world.rank(), &part);
  Ranks ranks({.comm = part});
  MPI_Comm_free(&part);
  return ranks;
}

Outcome Outcome::of(const std::function<void()>& work) {
  try {
    work();
    return {};
  } catch (const InputError& error) {
    return {2, error.what()};
  } catch (const std::bad_alloc&) {
    return {1, std::string(detail::out_of_memory)};
  } catch (const std::exception& error) {
    return {1, error.what()};
  }
}

bool share_outcome(Outcome& outcome, MPI_Comm comm) {
  if (detail::size_of(comm) == 1) return true;
  // It must outlive a reduction that never ends.
  static thread_local struct { int rank, status; } first;
  first = {outcome.status != 0 ? detail::rank_in(comm) : detail::size_of(comm), outcome.status};
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, &first, 1, MPI_2INT, MPI_MINLOC, comm, &request);
  if (outcome.status != 0 && !detail::completes_within(request, std::chrono::seconds(3))) return false;
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  if (first.status != 0) detail::broadcast(outcome.message, first.rank, comm);
  outcome.status = first.status;
  return true;
}

}  // namespace selvage
