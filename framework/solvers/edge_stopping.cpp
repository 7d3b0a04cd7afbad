#include <selvage/detail/edge_stopping.hpp>

#include <selvage/detail/range_view.hpp>
#include <selvage/detail/threads.hpp>

#include "rows.hpp"

namespace selvage::detail {

LaplaceOperator edge_stopping_laplacian(const LaplaceOperator& laplacian, const Signal& guide, double sigma) {
  const auto rows = std::make_shared<Rows>(*rows_of(laplacian));
  Signal placed(rows->size() + rows->halo.ghosts(), guide.cols());
  with_width(guide.cols(), [&](auto width) {
    for_each_index(rows->size(), rows->ranks.threads(), [&](Index i) {
      for (Index c = 0; c < width; ++c) placed(i, c) = guide(rows->element[i], c) * (1 / sigma);
    });
    rows->halo.update(placed.data(), int(width));
    for_each_index(rows->size(), rows->ranks.threads(), [&](Index i) {
      for (Index k = rows->start[i]; k < rows->start[i + 1]; ++k) {
        double divisor = 1;
        for (Index c = 0; c < width; ++c) divisor += std::pow(placed(i, c) - placed(rows->column[k], c), 2);
        rows->weight[k] /= divisor * divisor;
      }
    });
  });
  return operator_with(rows);
}

}  // namespace selvage::detail
