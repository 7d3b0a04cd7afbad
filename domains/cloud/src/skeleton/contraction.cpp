#include <Eigen/SparseCholesky>

#include "steps.hpp"

namespace selvage::detail::skeletons {
namespace {

/// For each point, √(2 Σ λᵢλⱼ) over the pairs of eigenvalues of its links' scatter matrix. That is in proportion to the
/// area round it, and zero where its neighbours lie on a line.
Eigen::ArrayXd ring_areas(const Points& points, const Links& links) {
  Eigen::ArrayXd areas(points.rows());
  for (Index a = 0; a < points.rows(); ++a) {
    Eigen::Matrix3d spread = Eigen::Matrix3d::Zero();
    for (const int b : links[a]) {
      const Eigen::Vector3d step = points.row(b) - points.row(a);
      spread += step * step.transpose();
    }
    areas[a] = std::sqrt(std::max(spread.trace() * spread.trace() - spread.squaredNorm(), 0.0));
  }
  return areas;
}

}  // namespace

Points contract(const Points& points, const Links& links) {
  const Index size = points.rows();
  Eigen::SparseMatrix<double> system(size, size);
  Eigen::ArrayXd degrees(size);
  std::vector<Eigen::Triplet<double>> entries;
  for (int a = 0; a < size; ++a) {
    degrees[a] = double(links[a].size());
    entries.emplace_back(a, a, 1);
    for (const int b : links[a]) {
      if (b > a) entries.emplace_back(b, a, -1);
    }
  }
  system.setFromTriplets(entries.begin(), entries.end());
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver;
  solver.analyzePattern(system);

  // Each time step is three times the last. A point's mass grows as its area shrinks, so thin parts stop while thick
  // ones go on.
  const Eigen::ArrayXd first_areas = ring_areas(points, links);
  Eigen::ArrayXd left = Eigen::ArrayXd::Ones(size);
  Points places = points;
  for (int step = 0; step < 10 && (left > 0.05).count() > size / 100; ++step) {
    const Eigen::ArrayXd masses = std::pow(3.0, -step) / left.max(1e-3).square();
    system.diagonal() = degrees + masses;
    solver.factorize(system);
    for (int c = 0; c < 3; ++c) {
      const Eigen::VectorXd weighted = masses * places.col(c).array(), solved = solver.solve(weighted);
      places.col(c) = solved;
    }
    left = (first_areas > 0).select((ring_areas(places, links) / first_areas).min(1), 0);
  }
  return places;
}

}  // namespace selvage::detail::skeletons
