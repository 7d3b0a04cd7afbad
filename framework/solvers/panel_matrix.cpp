#include "panel_matrix.hpp"

#include <algorithm>

#include <selvage/detail/collectives.hpp>

#include "matrices.hpp"

namespace selvage::detail {

PanelMatrix::PanelMatrix(const Rows& rows, double time, double scale)
    : start_(rows.start),
      column_(rows.column),
      entry_(rows.weight.size()),
      sum_(rows.size()),
      inverse_row_norms_(rows.size()),
      columns_(rows.size()),
      threads_(rows.ranks.threads()),
      halo_(std::shared_ptr<const Halo>(), &rows.halo) {
  for_each_index(rows.size(), threads_, [&](Index i) {
    double sizes = rows.mass[i] + time * rows.diagonal(i);
    for (Index k = start_[i]; k < start_[i + 1]; ++k) {
      entry_[k] = static_cast<float>(-scale * time * rows.weight[k]);
      sizes += time * std::abs(rows.weight[k]);
    }
    sum_[i] = static_cast<float>(scale * (rows.mass[i] + (rows.absorption.empty() ? 0 : time * rows.absorption[i])));
    inverse_row_norms_[i] = static_cast<float>(1 / (scale * sizes));
  });
}

PanelMatrix::PanelMatrix(Mat matrix, double scale, bool square, int threads) : threads_(threads) {
  MPI_Comm comm = PetscObjectComm(reinterpret_cast<PetscObject>(matrix));
  PetscInt first_column = 0, last_column = 0;
  check(MatGetOwnershipRangeColumn(matrix, &first_column, &last_column));
  columns_ = last_column - first_column;

  std::vector<Index> columns, ghosts;
  const auto is_own = [&](Index column) { return column >= first_column && column < last_column; };
  for_each_row(matrix, [&](Index row, std::span<const PetscInt> places, std::span<const double> values) {
    double sum = 0, sizes = 0;
    for (std::size_t k = 0; k < places.size(); ++k) {
      sum += scale * values[k];
      sizes += scale * std::abs(values[k]);
      if (square && places[k] == row) continue;
      columns.push_back(places[k]);
      entry_.push_back(static_cast<float>(scale * values[k]));
      if (!is_own(places[k])) ghosts.push_back(places[k]);
    }
    start_.push_back(std::ssize(columns));
    if (!square) return;
    sum_.push_back(static_cast<float>(sum));
    inverse_row_norms_.push_back(sizes > 0 ? static_cast<float>(1 / sizes) : 0);
  });

  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  column_.reserve(columns.size());
  for (const Index column : columns) {
    const auto ghost = [&] { return std::lower_bound(ghosts.begin(), ghosts.end(), column) - ghosts.begin(); };
    column_.push_back(static_cast<int>(is_own(column) ? column - first_column : columns_ + ghost()));
  }
  halo_ = std::make_shared<Halo>(comm, columns_, locate(ghosts, offsets(columns_, comm)));
}

}  // namespace selvage::detail
