#include "domains.hpp"

#include <Eigen/Cholesky>

namespace selvage::testing {

Eigen::MatrixXd dense_heat(const Laplacian& laplacian, double sigma) {
  const Eigen::MatrixXd masses = laplacian.masses.matrix().asDiagonal();
  return (masses + sigma * sigma / 2 * dense_laplacian(laplacian)).llt().solve(masses);
}

}  // namespace selvage::testing
