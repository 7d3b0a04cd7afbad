#pragma once

#include <span>
#include <vector>

#include <selvage/heat_step.hpp>
#include <selvage/partition.hpp>

/// An approximate heat step for a blur that spans many elements of a shape. The fields are restricted to a coarse set
/// of nodes, blurred there, and interpolated back, so the work for each element does not grow with the blur's width.
namespace selvage::detail {

/// A sparse matrix in compressed rows: row i has the entries from start[i] up to start[i + 1].
struct Interpolation {
  struct Entry {
    int column;
    float weight;
  };

  std::span<Entry> row(Index i) { return {entries.data() + start[i], entries.data() + start[i + 1]}; }
  std::span<const Entry> row(Index i) const { return {entries.data() + start[i], entries.data() + start[i + 1]}; }
  Interpolation transposed(Index columns) const;

  std::vector<Index> start{0};
  std::vector<Entry> entries;
};

struct CoarseSpace {
  CoarseSpace() = default;
  /// For heat steps of this sigma or more, on a whole domain whose elements lie at `positions`. Those may be missing.
  /// Where elements are half a sigma apart or more, each stays a node of its own.
  CoarseSpace(const Laplacian& whole, const Signal& positions, double sigma);

  /// Of a node's basis function.
  double radius = 0;
  /// The share of the mass that lies at elements whose neighbours are farther away than that, as at the far end of a
  /// laser scan. The approximation is poor there.
  double sparse_share = 0;
  Laplacian laplacian;
  /// A row for each element and a column for each node. The weights are positive, and those of a row sum to one.
  Interpolation interpolation;
};

/// `space` is the root rank's, and the options must ask for one step. Every rank solves the whole coarse
/// problem for its own panels. Collective.
HeatStep coarse_heat_step(const Partition& partition, const CoarseSpace& space, const HeatOptions& options);

}  // namespace selvage::detail
