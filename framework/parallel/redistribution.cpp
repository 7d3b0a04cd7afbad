#include <selvage/detail/redistribution.hpp>

#include <algorithm>
#include <cstring>
#include <limits>
#include <numeric>

#include <selvage/error.hpp>

namespace selvage::detail {

Redistribution::Redistribution(std::span<const int> destinations, MPI_Comm comm) : comm_(comm) {
  const int size = size_of(comm);
  sent_.counts.resize(size);
  for (const int rank : destinations) ++sent_.counts[rank];
  received_.counts = sent_.counts;
  if (size > 1) MPI_Alltoall(sent_.counts.data(), 1, MPI_INT, received_.counts.data(), 1, MPI_INT, comm);
  const double arriving = std::accumulate(received_.counts.begin(), received_.counts.end(), 0.0);
  if (reduced(std::max(arriving, double(destinations.size())), MPI_MAX, comm) > std::numeric_limits<int>::max())
    throw InputError("a rank would hold 2³¹ rows or more: use more ranks");
  for (Counts* each : {&sent_, &received_})
    std::partial_sum(each->counts.begin(), each->counts.end(), std::back_inserter(each->starts));

  std::vector<int> next = sent_.starts;
  place_.reserve(destinations.size());
  for (const int rank : destinations) place_.push_back(next[rank]++);
}

void Redistribution::move_rows(const void* source, void* target, std::size_t bytes, bool forward) const {
  if (bytes == 0) return;
  if (size_of(comm_) == 1) {
    if (!place_.empty()) std::memcpy(target, source, place_.size() * bytes);
    return;
  }
  Eigen::ArrayX<char> sorted(place_.size() * bytes);
  for (std::size_t k = 0; k < place_.size() && forward; ++k)
    std::memcpy(sorted.data() + place_[k] * bytes, static_cast<const char*>(source) + k * bytes, bytes);

  MPI_Datatype row = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(bytes), MPI_BYTE, &row);
  MPI_Type_commit(&row);
  const Counts &out = forward ? sent_ : received_, &in = forward ? received_ : sent_;
  MPI_Alltoallv(forward ? sorted.data() : source, out.counts.data(), out.starts.data(), row,
                forward ? target : sorted.data(), in.counts.data(), in.starts.data(), row, comm_);
  MPI_Type_free(&row);

  for (std::size_t k = 0; k < place_.size() && !forward; ++k)
    std::memcpy(static_cast<char*>(target) + k * bytes, sorted.data() + place_[k] * bytes, bytes);
}

int owner_of(Index row, std::span<const Index> starts) {
  return static_cast<int>(std::ranges::upper_bound(starts, row) - starts.begin() - 1);
}

RowLookup::RowLookup(std::span<const Index> wanted, std::span<const Index> starts, MPI_Comm comm) {
  std::vector<int> owners(wanted.size()), rows(wanted.size());
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    owners[k] = owner_of(wanted[k], starts);
    rows[k] = static_cast<int>(wanted[k] - starts[owners[k]]);
  }
  requests_ = Redistribution(owners, comm);
  asked_ = requests_.forward(rows);
}

}  // namespace selvage::detail
