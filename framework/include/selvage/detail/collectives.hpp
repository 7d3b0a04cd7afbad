#pragma once

#include <mpi.h>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <selvage/signal.hpp>

/// MPI's collective calls on C++ containers. Lengths may pass 2³¹. MPI_COMM_NULL stands for one rank alone, and then no
/// MPI function is called.
namespace selvage::detail {

int rank_in(MPI_Comm comm);
int size_of(MPI_Comm comm);

/// MPI_Allreduce, in place.
void reduce(std::span<double> values, MPI_Op operation, MPI_Comm comm);

/// MPI_Allreduce with MPI_SUM, in place.
void all_reduce_sum(std::span<float> values, MPI_Comm comm);

inline double reduced(double value, MPI_Op operation, MPI_Comm comm) {
  reduce({&value, 1}, operation, comm);
  return value;
}

inline bool on_any_rank(bool holds, MPI_Comm comm) { return reduced(holds ? 1 : 0, MPI_MAX, comm) > 0; }
inline bool on_all_ranks(bool holds, MPI_Comm comm) { return !on_any_rank(!holds, comm); }

void broadcast_bytes(std::span<std::byte> bytes, int root, MPI_Comm comm);

/// For a plain value, from the root rank.
template <class T>
requires std::is_trivially_copyable_v<T>
void broadcast_value(T& value, MPI_Comm comm) {
  if (size_of(comm) > 1) broadcast_bytes(std::as_writable_bytes(std::span(&value, 1)), 0, comm);
}

/// For a string or a vector of plain values.
template <class Container>
void broadcast(Container& values, int root, MPI_Comm comm) {
  if (size_of(comm) == 1) return;
  auto count = static_cast<std::int64_t>(values.size());
  MPI_Bcast(&count, 1, MPI_INT64_T, root, comm);
  values.resize(count);
  broadcast_bytes(std::as_writable_bytes(std::span(values.data(), values.size())), root, comm);
}

/// For an Eigen matrix or array.
template <class Dense>
void broadcast_rows(Dense& values, int root, MPI_Comm comm) {
  if (size_of(comm) == 1) return;
  std::int64_t shape[] = {values.rows(), values.cols()};
  MPI_Bcast(shape, 2, MPI_INT64_T, root, comm);
  values.resize(shape[0], shape[1]);
  broadcast_bytes(std::as_writable_bytes(std::span(values.data(), values.size())), root, comm);
}

/// As MPI_Sendrecv. Both ends know the length; an empty span sends no message.
void exchange_bytes(std::span<const std::byte> sent, int to, std::span<std::byte> received, int from, MPI_Comm comm);

/// The exclusive prefix sums of the ranks' counts, followed by the total.
std::vector<Index> offsets(Index count, MPI_Comm comm);

/// An all-gather: the rows of all ranks in rank order, on every rank.
Signal all_gather(const Signal& rows, MPI_Comm comm);

/// The indices from `begin` up to but not including `end`.
struct IndexRange {
  Index size() const { return end - begin; }

  Index begin;
  Index end;
};

/// Block `owner` when 0 … count − 1 is divided into `owners` nearly equal blocks.
struct BlockRange : IndexRange {
  BlockRange(Index count, Index owner, Index owners)
      : IndexRange{count * owner / owners, count * (owner + 1) / owners} {}
};

/// An all-gather in place: each rank has written its BlockRange of an array's rows, and receives the others'.
void all_gather_shares(void* array, Index rows, Index row_bytes, MPI_Comm comm);

/// A reduce-scatter in place: each rank's BlockRange of the rows becomes the sum over all ranks. Its other rows stay.
void reduce_scatter_shares(Signal& signal, MPI_Comm comm);

/// Polls the request until it completes or the time is up.
bool completes_within(MPI_Request& request, std::chrono::milliseconds patience);

}  // namespace selvage::detail
