#pragma once

#include <vector>

#include <selvage/detail/collectives.hpp>
#include <selvage/ranks.hpp>

/// Scatters and gathers of plain values between the root rank and the parts. They go a part at a time, so that the root
/// holds only one buffer. scatter_from_root and gather_to_root are collective over all ranks.
namespace selvage::detail {

template <class T>
void send_values(std::span<const T> values, int to, MPI_Comm comm) {
  const auto count = static_cast<std::int64_t>(values.size());
  MPI_Send(&count, 1, MPI_INT64_T, to, 0, comm);
  exchange_bytes(std::as_bytes(values), to, {}, to, comm);
}

template <class T>
std::vector<T> receive_values(int from, MPI_Comm comm) {
  std::int64_t count = 0;
  MPI_Recv(&count, 1, MPI_INT64_T, from, 0, comm, MPI_STATUS_IGNORE);
  std::vector<T> values(count);
  exchange_bytes({}, from, std::as_writable_bytes(std::span(values)), from, comm);
  return values;
}

/// Gives each rank the vector that make(its part) returns on rank 0.
template <class Make>
auto scatter_from_root(const Ranks& ranks, const Make& make) {
  using T = typename decltype(make(0))::value_type;
  std::vector<T> own;
  if (ranks.rank() == 0) {
    for (int part = 1; part < ranks.parts(); ++part) send_values<T>(make(part), part, ranks.across_parts());
    own = make(0);
  } else if (ranks.group() == 0) {
    own = receive_values<T>(0, ranks.across_parts());
  }
  broadcast(own, 0, ranks.across_groups());
  return own;
}

/// Calls use(part, that part's values) on rank 0.
template <class T, class Use>
void gather_to_root(const Ranks& ranks, std::span<const T> own, const Use& use) {
  if (ranks.rank() == 0) {
    use(0, own);
    for (int part = 1; part < ranks.parts(); ++part)
      use(part, std::span<const T>(receive_values<T>(part, ranks.across_parts())));
  } else if (ranks.group() == 0) {
    send_values(own, 0, ranks.across_parts());
  }
}

}  // namespace selvage::detail
