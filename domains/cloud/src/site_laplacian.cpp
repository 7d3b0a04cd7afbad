#include <Eigen/Geometry>
#include <numbers>

#include <selvage/cloud_laplacian.hpp>
#include <selvage/detail/threads.hpp>

#include "tangent_planes.hpp"

namespace selvage::detail {
namespace {

using std::numbers::pi;

/// Bounds on the reach that masses follow, in spacings. The solvers take a mass for zero beside a far greater one.
constexpr double least_reach = 0.01, most_reach = 300;
/// The least mass, as a share of the even area. It lets an outlier keep its value, and bounds Chebyshev's sweeps.
constexpr double least_mass = 0.1;
/// How much a lean in a site's edges slows heat. With this, the first eigenvalue of a randomly sampled sphere is right.
constexpr double drift_factor = 3.5;
/// The Gaussian is exp(−d²/reach²), less its value at the reach. These are its integral and its second moment.
constexpr double gaussian_rim = 1 / std::numbers::e, gaussian_sum = pi * (1 - 2 * gaussian_rim),
                 gaussian_moment = pi * (1 - 2.5 * gaussian_rim);
/// A site's weights are raised to this share of their usual sum, by at most the factor that follows.
constexpr double least_degree = 0.7, most_gain = 30;
/// An edge is damped once it is this many times the shorter of its ends' reaches.
constexpr double longest_edge = 4;

/// The area of a site's Voronoi cell among its neighbours in its tangent plane. On a border the cell is open, so it is
/// cut from an octagon.
double cell_area(const Representatives& sites, const std::vector<SheetPlane>& planes, Index s, double reach) {
  thread_local std::vector<Eigen::Vector2d> cell, clipped;
  const Eigen::RowVector3d normal = planes[s].normal.cast<double>(), east = normal.unitOrthogonal(),
                           north = normal.cross(east);
  const double a = 0.6 * reach, b = a / std::numbers::sqrt2;
  cell = {{a, 0}, {b, b}, {0, a}, {-b, b}, {-a, 0}, {-b, -b}, {0, -a}, {b, -b}};
  for (const int other : sites.nearest.row(s)) {
    const Eigen::RowVector3d step = site_step(sites, s, other);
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

/// The edges, with lengths in spacings. A kernel falls to zero at its site's last neighbour, so ties do not matter, and
/// is scaled so that an even plane conducts as a plane does.
class SiteWeights {
 public:
  SiteWeights(const Representatives& sites, CloudLaplacian kind, int threads)
      : sites_(sites), planes_(tangent_planes(sites, threads)), squared_reach_(sites.size()) {
    // Where all sites are neighbours, the last must count too.
    const double widening = sites.size() == sites.nearest.cols() + 1 ? 2 : 1;
    if (kind == CloudLaplacian::belkin) areas_.resize(sites.size());
    for_each_index(sites.size(), threads, [&](Index s) {
      squared_reach_[s] = widening * site_step(sites, s, last_neighbour(sites, s)).squaredNorm();
      if (areas_.size() > 0) areas_[s] = float(cell_area(sites, planes_, s, std::sqrt(squared_reach_[s])));
    });
    gains_.resize(sites.size());
    for_each_index(sites.size(), threads, [&](Index s) { gains_[s] = float(gain(s)); });
  }

  /// Calls visit(a, b, step) once for each pair that is joined.
  template <class Visit>
  void for_each_pair(const Visit& visit) const {
    for (Index a = 0; a < sites_.size(); ++a) {
      for (const int b : sites_.nearest.row(a)) {
        const Eigen::RowVector3d step = site_step(sites_, a, b);
        const double square = step.squaredNorm();
        if (!(square < squared_reach_[a]) || (b <= a && square < squared_reach_[b])) continue;
        if (!planes_[a].leaves(step) && !planes_[b].leaves(-step)) visit(a, b, step);
      }
    }
  }

  double weight(Index a, Index b, const Eigen::RowVector3d& step) const {
    // An outlier's long edges must not weigh on the surface that they end on. A sparse patch's are long too, but flat.
    const Index denser = squared_reach_[a] < squared_reach_[b] ? a : b;
    const double square = step.squaredNorm(), rise = step.dot(planes_[denser].normal.cast<double>());
    const double excess = std::max(
        {1.0, square / (longest_edge * longest_edge * squared_reach_[denser]), rise * rise / squared_reach_[denser]});
    const double vastness = std::max(1.0, squared_reach_[denser] / (most_reach * most_reach));
    return (gains_[a] * kernel(a, b, square) + gains_[b] * kernel(b, a, square)) /
           (2 * excess * excess * excess * vastness);
  }

  /// What a site would have to itself if its neighbours lay evenly round it.
  double even_area(Index s) const {
    return pi * std::clamp(squared_reach_[s], least_reach * least_reach, most_reach * most_reach) /
           double(sites_.nearest.cols());
  }

  const SheetPlane& plane(Index s) const { return planes_[s]; }

 private:
  /// Beside a denser patch, all of a site's neighbours are small and at the rim of its kernel. Left so, they would make
  /// a wall of the patch's border.
  double gain(Index s) const {
    double degree = 0;
    for (const int other : sites_.nearest.row(s)) degree += kernel(s, other, site_step(sites_, s, other).squaredNorm());
    const double usual = areas_.size() == 0 ? 12 * pi / double(sites_.nearest.cols())
                                            : 4 * gaussian_sum / gaussian_moment * areas_[s] / squared_reach_[s];
    return degree > 0 ? std::clamp(least_degree * usual / degree, 1.0, most_gain) : 1;
  }

  double kernel(Index a, Index b, double square) const {
    const double share = square / squared_reach_[a], count = double(sites_.nearest.cols());
    if (!(share < 1)) return 0;
    if (areas_.size() == 0) return 24 * pi / (count * count) * (1 - share);
    const auto part = [&](Index s) { return std::min(1.0, areas_[s] / squared_reach_[a]); };
    return 4 / gaussian_moment * (std::exp(-share) - gaussian_rim) * part(a) * part(b);
  }

  const Representatives& sites_;
  std::vector<SheetPlane> planes_;
  Eigen::ArrayXd squared_reach_;
  Eigen::ArrayXf areas_, gains_;
};

/// How a site's edges spread heat in its tangent plane. Noise across the plane adds nothing.
struct SiteMoments {
  void add(const SheetPlane& plane, const Eigen::RowVector3d& step, double weight) {
    const Eigen::RowVector3d normal = plane.normal.cast<double>(), east = normal.unitOrthogonal();
    const Eigen::Array2d way(step.dot(east), step.dot(normal.cross(east)));
    degree += float(weight);
    drift += (weight * way).cast<float>().matrix();
    spread += (weight * Eigen::Array3d(way[0] * way[0], way[1] * way[1], way[0] * way[1])).cast<float>().matrix();
  }

  /// The mass at which heat gains a variance of 2t along each direction that the edges span: two, or one on a curve.
  /// Edges that lean to one side carry less far than their lengths promise, since the next steps tend to lead back.
  double mass() const {
    const double trace = double(spread[0]) + spread[1];
    if (!(trace > 0)) return 0;
    const double roundness = 4 * (double(spread[0]) * spread[1] - double(spread[2]) * spread[2]) / (trace * trace);
    const double lean = drift.cast<double>().squaredNorm() / degree;
    return trace / (1 + drift_factor * lean / trace) / (2 + 2 * std::clamp(5 * roundness, 0.0, 1.0));
  }

  float degree = 0;
  Eigen::Vector2f drift = Eigen::Vector2f::Zero();
  Eigen::Vector3f spread = Eigen::Vector3f::Zero();
};

}  // namespace

Laplacian cloud_laplacian(const Representatives& sites, CloudLaplacian kind, int threads) {
  Laplacian laplacian{Eigen::ArrayXd::Ones(sites.size()), {}};
  if (!has_extent(sites)) return laplacian;
  const SiteWeights pairs(sites, kind, threads);
  std::size_t count = 0;
  {
    std::vector<SiteMoments> moments(sites.size());
    pairs.for_each_pair([&](Index a, Index b, const Eigen::RowVector3d& step) {
      const double weight = pairs.weight(a, b, step);
      moments[a].add(pairs.plane(a), step, weight);
      moments[b].add(pairs.plane(b), -step, weight);
      ++count;
    });
    for (Index s = 0; s < sites.size(); ++s)
      laplacian.masses[s] =
          std::max(moments[s].mass(), least_mass * pairs.even_area(s)) * sites.spacing * sites.spacing;
  }
  // The edges are most of the memory, so they are made only now, with room for those that will tie repeated points.
  laplacian.edges.reserve(count + sites.site_of.size() - sites.size());
  pairs.for_each_pair([&](Index a, Index b, const Eigen::RowVector3d& step) {
    const double weight = pairs.weight(a, b, step);
    if (weight > 0) laplacian.edges.push_back({a, b, weight});
  });
  return laplacian;
}

}  // namespace selvage::detail
