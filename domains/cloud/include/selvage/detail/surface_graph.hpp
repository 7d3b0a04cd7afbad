#pragma once

#include <functional>

#include <selvage/detail/representatives.hpp>
#include <selvage/detail/surface_graph_constants.hpp>

namespace selvage::detail {

inline constexpr Index least_points_for_noise = 48;

/// The standard deviation of the noise across the surface, from the residuals of paraboloids fitted to small patches.
/// The gap between two distinct sheets does not count as noise. Zero if there are too few points to tell, or if they
/// fill a volume.
double cloud_noise(const Points& points);

/// A nearest-neighbour graph *along* the surface that a noisy cloud samples. A point's nearest neighbours in space are
/// those whose noise is like its own, so an average over them would keep the noise. Here the points are first projected
/// onto a rough surface.
///
/// A node is one point, or the mean of several that lie closer together than their noise. So the nodes' noise is never
/// much more than their spacing, and an oversampled cloud costs less. Arrays have a row for each node, unless stated.
class SurfaceGraph {
 public:
  struct Options {
    /// A standard deviation, as from cloud_noise.
    double noise = 0;
    int threads = 1;
    /// Called on each neighbour list that is made. To cut a link, it replaces the neighbour by the point itself.
    std::function<void(Representatives&)> prune = {};
  };

  /// `reps` need no neighbours, and must outlive this.
  SurfaceGraph(const Representatives& reps, const Options& options);

  Index size() const { return nodes_.nearest.rows(); }
  /// The noise level: the nodes' noise over half their spacing, clamped from min_level to max_level.
  double level() const;

  struct PlaneFit {
    /// How often the moments are averaged over neighbours, which need not be whole. The patch's area is in proportion.
    double steps;
    /// A neighbour's weight has the factor exp(−|nᵢ − nⱼ|² / 2σ²), with this σ.
    double crease_sigma;
    /// Unsharp masking: this much of the normal's difference from its neighbours' is added, to restore rounded detail.
    double sharpening;
  };
  /// Fits a plane at each node, to the points on its side of the creases that the present normals show, and replaces
  /// the normals.
  void fit_planes(const PlaneFit& fit);

  /// Sets each node's normal to the mean of its points' normals, whatever their signs. NaN rows do not count.
  void set_point_normals(const Points& given);

  /// How far each node must move along its normal for the surface to fit the normals. The heights h solve
  ///
  ///     data_weight · hᵢ = Σⱼ wᵢⱼ (riseᵢⱼ + hⱼ − hᵢ)
  ///
  /// where w falls across creases as in PlaneFit. This is exact on spheres and cylinders, so they do not shrink.
  Eigen::ArrayXd heights() const;

  /// These two have a row for each representative point, interpolated from the nodes. Points move only along normals,
  /// so they do not clump, and one that lies far beyond the noise stays where it is.
  Points point_normals() const;
  Points point_moves(const Eigen::ArrayXd& heights) const;

 private:
  using Weights = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  /// (xⱼ − xᵢ) · (nᵢ + nⱼ) / 2: how far node j lies off the surface through node i. Zero on a sphere or a cylinder.
  double rise(Index i, Index j) const;
  Weights plane_weights(double crease_sigma) const;
  template <class Value>
  auto interpolate(Index point, const Value& value) const;

  const Representatives& reps_;
  double noise_;
  int threads_;
  /// For each representative point.
  std::vector<int> node_of_;
  /// Their points lie on the rough surface, and serve only to measure distances along it.
  Representatives nodes_;
  /// Of unit length, and consistently oriented. At first they are rough, and round every crease.
  Points normals_;
  /// The mean of each node's points, and their number.
  Points means_;
  std::vector<float> counts_;
  /// r²: the squared distance to each node's farthest neighbour.
  Eigen::ArrayXd squared_radii_;
};

}  // namespace selvage::detail
