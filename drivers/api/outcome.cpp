#include <selvage/outcome.hpp>

#include <chrono>
#include <thread>

#include <selvage/detail/collectives.hpp>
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
