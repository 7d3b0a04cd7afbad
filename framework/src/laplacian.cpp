#include <selvage/laplacian.hpp>

#include "heat/rows.hpp"

namespace selvage {

LaplaceOperator::LaplaceOperator(const Laplacian& laplacian, const Ranks& ranks)
    : rows_(std::make_shared<detail::Rows>(laplacian, ranks)) {}

LaplaceOperator::LaplaceOperator(const Eigen::ArrayXd& masses, Apply apply, const Ranks& ranks) {
  // With no edges to follow, the rows stay in the caller's order.
  auto rows = std::make_shared<detail::Rows>(Laplacian{masses, {}}, ranks);
  rows->apply = std::move(apply);
  rows_ = std::move(rows);
}

const Ranks& LaplaceOperator::ranks() const { return rows_->ranks; }
Index LaplaceOperator::size() const { return rows_->size(); }

}  // namespace selvage
