#include <selvage/detail/shape_enhancement.hpp>

#include <selvage/detail/exact_heat.hpp>
#include <selvage/detail/petsc_log.hpp>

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

Signal change_of_curvature(const ShapePart& shape, const FilterSettings& settings, Job& job) {
  Blurs blurs = heat_steps(shape.partition.laplacian(), job);
  if (shape.coarse != nullptr) {
    HeatOptions options = job.heat;
    options.sigma = settings.sigma_space;
    options.progress = job.progress;
    // The unsharp mask takes all its blurs at this one sigma.
    blurs.make = [heat = coarse_heat_step(shape.partition, *shape.coarse, options)](double /*sigma*/) {
      return std::make_unique<HeatStep>(heat);
    };
  }
  return run_filter(blurs, shape.curvature_normals, shape.guide, settings, job) - shape.curvature_normals;
}

/// The moves that change the curvature normals by f solve (L + A/t) d = A f, so d = t H f for the heat step H of time
/// t. The small second term holds the shape as a whole in place. What drift is left, H d, is taken off.
Signal moves_for(const ShapePart& shape, const Signal& change, double sigma, Job& job) {
  // Waves as short as the filter's own reach then lose a fifth at most.
  constexpr double hold_in_sigmas = 3;
  const HeatOptions wide{.sigma = hold_in_sigmas * sigma, .solver = job.heat.solver, .repeatable = job.heat.repeatable};
  const double time = wide.sigma * wide.sigma / 2;
  HeatOptions solved = wide;
  if (shape.coarse != nullptr) solved.sigma = sigma;
  const HeatStep heat(shape.partition.laplacian(), solved);
  const ExactHeat exact(heat);
  const auto step = [&](const Signal& values) { return exact.solve(values.colwise() * shape.masses.col(0)); };

  Signal moves;
  if (shape.coarse == nullptr) {
    moves = step(time * change);
    moves -= step(moves);
  } else {
    // By the resolvent identity, H = G (α + (1 − α) H) for the step G of time αt. The coarse space then stands in for
    // the H on the right. G, which is far quicker to solve than H, restores the fine scales and smooths away its error.
    constexpr double alpha = 1 / (hold_in_sigmas * hold_in_sigmas);
    const HeatStep coarse = coarse_heat_step(shape.partition, *shape.coarse, wide);
    const Signal steady = change - selvage::blur(coarse, change);
    moves = step(time * (alpha * steady + (1 - alpha) * selvage::blur(coarse, steady)));
  }
  job.note_solver(heat);
  return moves;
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

std::optional<CoarseSpace> coarse_space_for(const Laplacian& whole, const Signal& points, double spacing,
                                            const FilterSettings& settings, const HeatOptions& heat) {
  constexpr Index fewest_elements = 20'000;
  constexpr double narrowest_in_spacings = 4, most_sparse_share = 0.02;
  const bool is_allowed = !settings.exact && heat.solver == Solver::automatic && heat.steps == 1 && !ksp_is_asked_for();
  if (!is_allowed || settings.method != Method::bilateral || (whole.masses > 0).count() < fewest_elements ||
      settings.sigma_space < narrowest_in_spacings * spacing)
    return std::nullopt;
  CoarseSpace space(whole, points, settings.sigma_space);
  return space.sparse_share <= most_sparse_share ? std::optional(std::move(space)) : std::nullopt;
}

Signal enhancing_moves(const ShapePart& shape, const FilterSettings& settings, Job& job) {
  const Signal change = change_of_curvature(shape, settings, job);
  return moves_for(shape, change.isFinite().select(change, 0), settings.sigma_space, job);
}

}  // namespace selvage::detail
