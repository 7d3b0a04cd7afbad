#include <selvage/laplacian.hpp>

#include "rows.hpp"

namespace selvage {

LaplaceOperator::LaplaceOperator(const Laplacian& laplacian, const Ranks& ranks)
    : rows_(std::make_shared<detail::Rows>(laplacian, ranks)) {}

LaplaceOperator::LaplaceOperator(const Eigen::ArrayXd& masses, Apply apply, const Ranks& ranks) {
  // With no edges to follow, the rows stay in the caller's order.
  auto rows = std::make_shared<detail::Rows>(Laplacian{masses, {}}, ranks);
  rows->apply = std::move(apply);
  rows_ = std::move(rows);
}

LaplaceOperator detail::stencil_operator(std::shared_ptr<const Stencil> stencil, const Ranks& ranks) {
  auto rows = std::make_shared<Rows>(Laplacian{Eigen::ArrayXd::Ones(stencil->size()), {}}, ranks);
  rows->halo = Halo(ranks.across_parts(), rows->size(), locate(stencil->ghosts(), rows->part_starts));
  rows->stencil = std::move(stencil);
  return operator_with(std::move(rows));
}

LaplaceOperator detail::operator_with(std::shared_ptr<const Rows> rows) {
  LaplaceOperator made;
  made.rows_ = std::move(rows);
  return made;
}

const std::shared_ptr<const detail::Rows>& detail::rows_of(const LaplaceOperator& laplacian) { return laplacian.rows_; }

const Ranks& LaplaceOperator::ranks() const { return rows_->ranks; }
Index LaplaceOperator::size() const { return rows_->size(); }

}  // namespace selvage
