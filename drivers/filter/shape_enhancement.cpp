#include <selvage/detail/shape_enhancement.hpp>

#include <selvage/detail/exact_heat.hpp>

namespace selvage::detail {
namespace {

/// Whether each vertex is on a crease, given `turns`, its mean curvature times its size. A fine bump has high curvature
/// too, but of both signs, which cancel in a mean over a few rings. On a crease about a fifth of it is left.
Eigen::Array<bool, Eigen::Dynamic, 1> creases_among(const Laplacian& whole, const Eigen::ArrayXd& turns, double least) {
  constexpr int rounds = 13;
  constexpr double kept_by_creases = 0.1;
  Eigen::ArrayXd means = turns.isFinite().select(turns, 0);
  for (int round = 0; round < rounds; ++round) {
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(turns.size()), counts = sums;
    for (const Edge& edge : whole.edges) {
      const double weight = std::max(edge.weight, 0.0);
      sums[edge.a] += weight * means[edge.b];
      sums[edge.b] += weight * means[edge.a];
      counts[edge.a] += weight;
      counts[edge.b] += weight;
    }
    means = (counts > 0).select((means + sums / counts) / 2, means);
  }
  // The two creases of a small step cancel as well, so a turn of near a right angle needs no more proof.
  return turns.abs() > least && (means / turns > kept_by_creases || turns.abs() > 1.2);
}

}  // namespace

Signal curvature_normals(const Laplacian& whole, const Signal& points, const Signal& normals, double crease) {
  Signal sums = Signal::Zero(points.rows(), 3);
  for (const Edge& edge : whole.edges) {
    const Eigen::Array<double, 1, 3> pull = edge.weight * (points.row(edge.a) - points.row(edge.b));
    sums.row(edge.a) += pull;
    sums.row(edge.b) -= pull;
  }
  const Eigen::ArrayXd curvatures = (sums * normals).rowwise().sum() / whole.masses;
  return normals.colwise() *
         creases_among(whole, curvatures * whole.masses.sqrt(), crease).select(missing, curvatures).eval();
}

Signal moves_for(const LaplaceOperator& laplacian, const Signal& masses, const Signal& change, double sigma, Job& job) {
  // Waves as short as the filter's own reach then lose a fifth at most.
  constexpr double hold_in_sigmas = 3;
  const HeatStep heat(laplacian,
                      {.sigma = hold_in_sigmas * sigma, .solver = job.heat.solver, .repeatable = job.heat.repeatable});
  const double time = std::pow(hold_in_sigmas * sigma, 2) / 2;
  const ExactHeat exact(heat);
  Signal moves = exact.solve(change.isFinite().select(change, 0).colwise() * (time * masses.col(0)));
  moves -= exact.solve(moves.colwise() * masses.col(0));
  job.note_solver(heat);
  return moves;
}

}  // namespace selvage::detail
