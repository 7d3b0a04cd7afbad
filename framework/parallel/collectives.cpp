#include <selvage/detail/collectives.hpp>

#include <algorithm>
#include <numeric>
#include <thread>

namespace selvage::detail {
namespace {

/// Messages go in pieces, since MPI counts in 32 bits, and a reduction allocates a buffer as large as its message.
constexpr std::size_t piece_bytes = std::size_t{1} << 22;

template <class T, class Call>
void in_pieces(std::span<T> values, const Call& call) {
  constexpr std::size_t piece = piece_bytes / sizeof(T);
  for (std::size_t at = 0; at < values.size(); at += piece) {
    call(values.data() + at, static_cast<int>(std::min(piece, values.size() - at)));
  }
}

}  // namespace

int rank_in(MPI_Comm comm) {
  int rank = 0;
  if (comm != MPI_COMM_NULL) MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 1;
  if (comm != MPI_COMM_NULL) MPI_Comm_size(comm, &size);
  return size;
}

void reduce(std::span<double> values, MPI_Op operation, MPI_Comm comm) {
  if (size_of(comm) == 1) return;
  in_pieces(values, [&](double* data, int n) { MPI_Allreduce(MPI_IN_PLACE, data, n, MPI_DOUBLE, operation, comm); });
}

void all_reduce_sum(std::span<float> values, MPI_Comm comm) {
  if (size_of(comm) == 1) return;
  in_pieces(values, [&](float* data, int n) { MPI_Allreduce(MPI_IN_PLACE, data, n, MPI_FLOAT, MPI_SUM, comm); });
}

void broadcast_bytes(std::span<std::byte> bytes, int root, MPI_Comm comm) {
  if (size_of(comm) == 1) return;
  in_pieces(bytes, [&](std::byte* data, int n) { MPI_Bcast(data, n, MPI_BYTE, root, comm); });
}

void exchange_bytes(std::span<const std::byte> sent, int to, std::span<std::byte> received, int from, MPI_Comm comm) {
  std::vector<MPI_Request> requests;
  in_pieces(received,
            [&](std::byte* data, int n) { MPI_Irecv(data, n, MPI_BYTE, from, 0, comm, &requests.emplace_back()); });
  in_pieces(sent,
            [&](const std::byte* data, int n) { MPI_Isend(data, n, MPI_BYTE, to, 0, comm, &requests.emplace_back()); });
  if (!requests.empty()) MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

void all_gather_shares(void* array, Index rows, Index row_bytes, MPI_Comm comm) {
  const int size = size_of(comm), rank = rank_in(comm);
  const auto share = [&](int owner) {
    const BlockRange own(rows, owner, size);
    return std::span(static_cast<std::byte*>(array) + own.begin * row_bytes, own.size() * row_bytes);
  };
  for (int shift = 1; shift < size; ++shift) {
    const int from = (rank + size - shift) % size;
    exchange_bytes(share(rank), (rank + shift) % size, share(from), from, comm);
  }
}

void reduce_scatter_shares(Signal& signal, MPI_Comm comm) {
  const int size = size_of(comm), rank = rank_in(comm);
  const BlockRange own(signal.rows(), rank, size);
  Signal received(size > 1 ? own.size() : 0, signal.cols());
  for (int shift = 1; shift < size; ++shift) {
    const int to = (rank + shift) % size;
    const BlockRange theirs(signal.rows(), to, size);
    exchange_bytes(
        std::as_bytes(std::span(signal.data() + theirs.begin * signal.cols(), theirs.size() * signal.cols())), to,
        std::as_writable_bytes(std::span(received.data(), received.size())), (rank + size - shift) % size, comm);
    signal.middleRows(own.begin, own.size()) += received;
  }
}

std::vector<Index> offsets(Index count, MPI_Comm comm) {
  static_assert(sizeof(Index) == sizeof(std::int64_t));
  if (size_of(comm) == 1) return {0, count};
  std::vector<Index> starts(size_of(comm) + 1, 0);
  MPI_Allgather(&count, 1, MPI_INT64_T, &starts[1], 1, MPI_INT64_T, comm);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  return starts;
}

Signal all_gather(const Signal& rows, MPI_Comm comm) {
  const std::vector<Index> starts = offsets(rows.rows(), comm);
  Signal all(starts.back(), rows.cols());
  all.middleRows(starts[rank_in(comm)], rows.rows()) = rows;
  for (int rank = 0; rank < size_of(comm); ++rank) {
    const std::span block(all.data() + starts[rank] * all.cols(), all.data() + starts[rank + 1] * all.cols());
    broadcast_bytes(std::as_writable_bytes(block), rank, comm);
  }
  return all;
}

bool completes_within(MPI_Request& request, std::chrono::milliseconds patience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  int done = 0;
  while (MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0 && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  return done != 0;
}

}  // namespace selvage::detail
