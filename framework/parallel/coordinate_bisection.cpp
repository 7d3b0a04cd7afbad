#include <bit>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/distributed_partition.hpp>

namespace selvage::detail {
namespace {

void sum_over_ranks(Signal& table, MPI_Comm comm) { reduce({table.data(), std::size_t(table.size())}, MPI_SUM, comm); }

/// Each point's distance from its cell's mean along the axis of greatest variance, as bits that sort as it does.
std::vector<std::uint32_t> bisection_keys(const Points& points, std::span<const int> cell_of, int cells,
                                          MPI_Comm comm) {
  Signal means = Signal::Zero(cells, 4), squares = Signal::Zero(cells, 3);
  for (Index x = 0; x < points.rows(); ++x) {
    means.row(cell_of[x]).head<3>() += points.row(x).array();
    means(cell_of[x], 3) += 1;
  }
  sum_over_ranks(means, comm);
  for (auto row : means.rowwise()) row /= std::max(1.0, row[3]);
  for (Index x = 0; x < points.rows(); ++x)
    squares.row(cell_of[x]).head<3>() += (points.row(x).array() - means.row(cell_of[x]).head<3>()).square();
  sum_over_ranks(squares, comm);

  std::vector<Index> axes(cells);
  for (int cell = 0; cell < cells; ++cell) squares.row(cell).maxCoeff(&axes[cell]);
  std::vector<std::uint32_t> keys(points.rows());
  for (Index x = 0; x < points.rows(); ++x) {
    const Index axis = axes[cell_of[x]];
    // The upper half of a double keeps its whole range.
    const auto bits = std::uint32_t(std::bit_cast<std::uint64_t>(points(x, axis) - means(cell_of[x], axis)) >> 32);
    keys[x] = bits >> 31 != 0 ? ~bits : bits | 1U << 31;
  }
  return keys;
}

/// For each cell, the key that has the given share of its keys below it, by radix selection.
std::vector<std::uint32_t> bisection_cuts(std::span<const std::uint32_t> keys, std::span<const int> cell_of,
                                          std::vector<double> wanted, MPI_Comm comm) {
  std::vector<std::uint32_t> cuts(wanted.size());
  for (int shift = 24; shift >= 0; shift -= 8) {
    Signal counts = Signal::Zero(std::ssize(cuts), 256);
    for (std::size_t x = 0; x < keys.size(); ++x) {
      if (keys[x] >> shift >> 8 == cuts[cell_of[x]]) counts(cell_of[x], keys[x] >> shift & 255) += 1;
    }
    sum_over_ranks(counts, comm);
    for (Index cell = 0; cell < counts.rows(); ++cell) {
      if (shift == 24) wanted[cell] *= counts.row(cell).sum();
      std::uint32_t byte = 0;
      while (byte < 255 && counts(cell, byte) <= wanted[cell]) wanted[cell] -= counts(cell, byte++);
      cuts[cell] = cuts[cell] << 8 | byte;
    }
  }
  return cuts;
}

}  // namespace

// Each level has twice the cells of the last, and a cell is a BlockRange of the ranks.
std::vector<int> bisect_coordinates(const Points& points, MPI_Comm comm) {
  const int ranks = size_of(comm);
  std::vector<int> cell_of(points.rows());
  int cells = 1;
  for (; cells < ranks; cells *= 2) {
    std::vector<double> shares(cells);
    for (Index cell = 0; cell < cells; ++cell) {
      shares[cell] =
          double(BlockRange(ranks, 2 * cell, Index{2} * cells).size()) / double(BlockRange(ranks, cell, cells).size());
    }
    const std::vector<std::uint32_t> keys = bisection_keys(points, cell_of, cells, comm);
    const std::vector<std::uint32_t> cuts = bisection_cuts(keys, cell_of, shares, comm);
    for (std::size_t x = 0; x < keys.size(); ++x) cell_of[x] = 2 * cell_of[x] + (keys[x] < cuts[cell_of[x]] ? 0 : 1);
  }
  for (int& cell : cell_of) cell = int(BlockRange(ranks, cell, cells).begin);
  return cell_of;
}

}  // namespace selvage::detail
