#pragma once

#include <span>
#include <vector>

#include <selvage/laplacian.hpp>

namespace selvage {

/// Partitions a domain that the root rank (rank 0) holds, and scatters and gathers signals on it. The parts are
/// balanced, with few edges between them, and each is numbered so that neighbours are close in memory. All calls but
/// the accessors are collective.
class Partition {
 public:
  /// Only rank 0's `whole` is read; move it in to save memory. Throws InputError as LaplaceOperator does, and for 2³¹
  /// elements or more.
  Partition(Laplacian whole, const Ranks& ranks);

  /// This rank's part.
  const LaplaceOperator& laplacian() const { return laplacian_; }

  /// This rank's rows of rank 0's signal. Throws InputError if that does not have a row per element.
  Signal scatter(const Signal& whole) const;

  /// The whole signal on rank 0, and no rows on the others. Throws InputError unless each rank passes a row for each of
  /// its elements, and all as many channels.
  Signal gather(const Signal& own) const;

  /// A part's elements, by their numbers in the whole domain. Throws InputError on any rank but 0, or if there is no
  /// such part.
  std::span<const int> elements(int part) const;

 private:
  LaplaceOperator scatter_laplacian(Laplacian whole, const Ranks& ranks);

  /// On the root rank, the elements of each part in turn.
  std::vector<int> order_;
  LaplaceOperator laplacian_;
};

}  // namespace selvage
