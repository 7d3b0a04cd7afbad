#include <Eigen/Geometry>
#include <numbers>

#include <selvage/cloud_laplacian.hpp>
#include <selvage/detail/threads.hpp>

#include "calibrations.hpp"
#include "tangent_planes.hpp"

namespace selvage::detail {
namespace {

using std::numbers::pi;

/// A point's radius is the distance to its last neighbour, in spacings. Masses follow it only within these bounds,
/// since the solvers would treat a mass as zero beside a far greater one.
constexpr double min_radius = 0.01, max_radius = 300;
/// The least mass, as a fraction of even_area. It lets an outlier keep its value, and bounds Chebyshev's sweeps.
constexpr double min_mass = 0.1;
/// The kernel is exp(−d²/radius²) − 1/e, which is zero at the radius. These are its integral and its second moment over
/// the unit disc.
constexpr double gaussian_rim = 1 / std::numbers::e, gaussian_sum = pi * (1 - 2 * gaussian_rim),
                 gaussian_moment = pi * (1 - 2.5 * gaussian_rim);
/// A point's weights are scaled up until their sum is this fraction of the usual one, by at most max_gain.
constexpr double min_degree = 0.7, max_gain = 30;
/// An edge's weight is damped once its length is this many times the smaller of its ends' radii.
constexpr double longest_edge = 4;

/// The area of a point's Voronoi cell among its neighbours in its tangent plane. On a border the cell is open, so it is
/// cut from an octagon.
double cell_area(const Representatives& reps, const std::vector<TangentPlane>& planes, Index s, double radius) {
  thread_local std::vector<Eigen::Vector2d> cell, clipped;
  const Eigen::RowVector3d normal = planes[s].normal.cast<double>(), east = normal.unitOrthogonal(),
                           north = normal.cross(east);
  const double a = 0.6 * radius, b = a / std::numbers::sqrt2;
  cell = {{a, 0}, {b, b}, {0, a}, {-b, b}, {-a, 0}, {-b, -b}, {0, -a}, {b, -b}};
  for (const int other : reps.nearest.row(s)) {
    const Eigen::RowVector3d step = step_between(reps, s, other);
    if (planes[s].leaves(step)) continue;
    const Eigen::Vector2d way(step.dot(east), step.dot(north));
    clipped.clear();
    for (std::size_t k = 0, last = cell.size() - 1; k < cell.size(); last = k++) {
      const double before = way.dot(cell[last] - way / 2), now = way.dot(cell[k] - way / 2);
      if ((before > 0) != (now > 0))
        clipped.emplace_back(cell[last] + (cell[k] - cell[last]) * before / (before - now));
      if (now <= 0) clipped.push_back(cell[k]);
    }
    cell.swap(clipped);
  }
  double area = 0;
  for (std::size_t k = 0, last = cell.size() - 1; k < cell.size(); last = k++)
    area += (cell[last].x() * cell[k].y() - cell[last].y() * cell[k].x()) / 2;
  return area;
}

/// The edges and their weights, with lengths in spacings. A point's kernel falls to zero at its last neighbour, so ties
/// do not matter. It is scaled to give the Laplacian of the plane where points lie evenly.
class EdgeWeights {
 public:
  EdgeWeights(const Representatives& reps, CloudLaplacian kind, int threads)
      : reps_(reps), planes_(tangent_planes(reps, threads)), squared_radius_(reps.size()) {
    // Where all points are neighbours, the last must count too.
    const double widening = reps.size() == reps.nearest.cols() + 1 ? 2 : 1;
    if (kind == CloudLaplacian::belkin) areas_.resize(reps.size());
    for_each_index(reps.size(), threads, [&](Index s) {
      squared_radius_[s] = widening * step_between(reps, s, last_neighbour(reps, s)).squaredNorm();
      if (areas_.size() > 0) areas_[s] = float(cell_area(reps, planes_, s, std::sqrt(squared_radius_[s])));
    });
    gains_.resize(reps.size());
    for_each_index(reps.size(), threads, [&](Index s) { gains_[s] = float(gain(s)); });
  }

  /// Calls visit(a, b, step) once for each pair that is joined.
  template <class Visit>
  void for_each_pair(const Visit& visit) const {
    for (Index a = 0; a < reps_.size(); ++a) {
      for (const int b : reps_.nearest.row(a)) {
        const Eigen::RowVector3d step = step_between(reps_, a, b);
        const double square = step.squaredNorm();
        if (!(square < squared_radius_[a]) || (b <= a && square < squared_radius_[b])) continue;
        if (!planes_[a].leaves(step) && !planes_[b].leaves(-step)) visit(a, b, step);
      }
    }
  }

  double weight(Index a, Index b, const Eigen::RowVector3d& step) const {
    // An outlier's long edges must not weigh on the surface that they end on. A sparse patch's are long too, but flat.
    const Index denser = squared_radius_[a] < squared_radius_[b] ? a : b;
    const double square = step.squaredNorm(), rise = step.dot(planes_[denser].normal.cast<double>());
    const double excess = std::max(
        {1.0, square / (longest_edge * longest_edge * squared_radius_[denser]), rise * rise / squared_radius_[denser]});
    const double oversize = std::max(1.0, squared_radius_[denser] / (max_radius * max_radius));
    return (gains_[a] * kernel(a, b, square) + gains_[b] * kernel(b, a, square)) /
           (2 * excess * excess * excess * oversize);
  }

  /// The area that a point would have if its neighbours lay evenly round it.
  double even_area(Index s) const {
    return pi * std::clamp(squared_radius_[s], min_radius * min_radius, max_radius * max_radius) /
           double(reps_.nearest.cols());
  }

  const TangentPlane& plane(Index s) const { return planes_[s]; }

 private:
  /// Next to a denser patch, all of a point's neighbours have small areas and lie at the rim of its kernel. Without a
  /// gain, no heat would cross the patch's border.
  double gain(Index s) const {
    double degree = 0;
    for (const int other : reps_.nearest.row(s))
      degree += kernel(s, other, step_between(reps_, s, other).squaredNorm());
    const double usual = areas_.size() == 0 ? 12 * pi / double(reps_.nearest.cols())
                                            : 4 * gaussian_sum / gaussian_moment * areas_[s] / squared_radius_[s];
    return degree > 0 ? std::clamp(min_degree * usual / degree, 1.0, max_gain) : 1;
  }

  double kernel(Index a, Index b, double square) const {
    const double share = square / squared_radius_[a], count = double(reps_.nearest.cols());
    if (!(share < 1)) return 0;
    if (areas_.size() == 0) return 24 * pi / (count * count) * (1 - share);
    const auto part = [&](Index s) { return std::min(1.0, areas_[s] / squared_radius_[a]); };
    return 4 / gaussian_moment * (std::exp(-share) - gaussian_rim) * part(a) * part(b);
  }

  const Representatives& reps_;
  std::vector<TangentPlane> planes_;
  Eigen::ArrayXd squared_radius_;
  Eigen::ArrayXf areas_, gains_;
};

/// The moments Σ w, Σ w d and Σ w d dᵀ of a point's edges d, in its tangent plane, so that noise across it adds
/// nothing.
struct EdgeMoments {
  void add(const TangentPlane& plane, const Eigen::RowVector3d& step, double weight) {
    const Eigen::RowVector3d normal = plane.normal.cast<double>(), east = normal.unitOrthogonal();
    const Eigen::Array2d way(step.dot(east), step.dot(normal.cross(east)));
    degree += float(weight);
    drift += (weight * way).cast<float>().matrix();
    spread += (weight * Eigen::Array3d(way[0] * way[0], way[1] * way[1], way[0] * way[1])).cast<float>().matrix();
  }

  /// The mass at which heat gains a variance of 2t along each direction that the edges span: Σ w |d|² / 4 on a surface,
  /// and / 2 on a curve. Edges that lean to one side spread heat less than that, since the next steps tend to lead
  /// back.
  double mass(double drift_weight) const {
    const double trace = double(spread[0]) + spread[1];
    if (!(trace > 0)) return 0;
    const double roundness = 4 * (double(spread[0]) * spread[1] - double(spread[2]) * spread[2]) / (trace * trace);
    const double lean = drift.cast<double>().squaredNorm() / degree;
    return trace / (1 + drift_weight * lean / trace) / (2 + 2 * std::clamp(5 * roundness, 0.0, 1.0));
  }

  float degree = 0;
  Eigen::Vector2f drift = Eigen::Vector2f::Zero();
  Eigen::Vector3f spread = Eigen::Vector3f::Zero();
};

}  // namespace

Laplacian cloud_laplacian(const Representatives& reps, CloudLaplacian kind, int threads) {
  return laplacian_with_drift(reps, kind, threads, drift_factor);
}

Laplacian laplacian_with_drift(const Representatives& reps, CloudLaplacian kind, int threads, double drift) {
  Laplacian laplacian{Eigen::ArrayXd::Ones(reps.size()), {}};
  if (!has_extent(reps)) return laplacian;
  const EdgeWeights pairs(reps, kind, threads);
  std::size_t count = 0;
  {
    std::vector<EdgeMoments> moments(reps.size());
    pairs.for_each_pair([&](Index a, Index b, const Eigen::RowVector3d& step) {
      const double weight = pairs.weight(a, b, step);
      moments[a].add(pairs.plane(a), step, weight);
      moments[b].add(pairs.plane(b), -step, weight);
      ++count;
    });
    for (Index s = 0; s < reps.size(); ++s)
      laplacian.masses[s] =
          std::max(moments[s].mass(drift), min_mass * pairs.even_area(s)) * reps.spacing * reps.spacing;
  }
  // The edges are most of the memory, so they are made only now, with room for those that will tie repeated points.
  laplacian.edges.reserve(count + reps.rep_of.size() - reps.size());
  pairs.for_each_pair([&](Index a, Index b, const Eigen::RowVector3d& step) {
    const double weight = pairs.weight(a, b, step);
    if (weight > 0) laplacian.edges.push_back({a, b, weight});
  });
  return laplacian;
}

}  // namespace selvage::detail
