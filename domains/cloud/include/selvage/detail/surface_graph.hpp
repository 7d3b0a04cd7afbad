#pragma once

#include <functional>

#include <selvage/detail/representatives.hpp>
#include <selvage/laplacian.hpp>

namespace selvage::detail {

inline constexpr Index least_points_for_noise = 48;

/// The deviation of the noise across the surface that the points lie near, from its flatter third. Two sheets that lie
/// clear of each other do not count as noise. Zero if there are too few points to tell, or if they fill a volume.
double cloud_noise(const Points& points);

/// The surface that a noisy cloud lies near, as nodes with neighbours *along* it. In space, a point's nearest are those
/// whose noise is like its own, so averages over them keep the noise.
///
/// A node is one site, or the mean of several where they lie closer than their noise. So the nodes' noise is never much
/// over their spacing, and a cloud that is denser than it is exact costs less. Rows are the nodes', unless stated.
class SurfaceGraph {
 public:
  struct Options {
    /// A deviation, as from cloud_noise.
    double noise = 0;
    int threads = 1;
    /// May replace neighbours that are not to mix with a site by the site itself.
    std::function<void(Representatives&)> prune = {};
  };

  /// The sites need no neighbours. It refers to them.
  SurfaceGraph(const Representatives& sites, const Options& options);

  Index size() const { return nodes_.nearest.rows(); }
  double spacing() const { return nodes_.spacing; }
  /// The nodes' noise over half their spacing, held to the span in which the methods were fitted.
  double level() const;

  /// Unit normals, which agree in sign. At first they are rough, and round every crease.
  Points normals;

  /// Joins each node to a few of its nearest. Its unit of length is the local spacing.
  Laplacian laplacian() const;

  struct Pooling {
    /// The neighbourhood's area grows in proportion.
    double steps;
    /// The angle to a neighbour's normal at which its weight starts to fall.
    double crease_sigma;
    /// How far the normal's own differences from its neighbours' are added to it, against the rounding of detail.
    double sharpening;
  };
  /// For normals that will not be filtered.
  Pooling plain_pooling() const { return {.steps = 3.5 * level(), .crease_sigma = 0.8, .sharpening = 0.5}; }

  /// Fits a plane at each node, to the points on its side of the creases that `normals` show, and replaces `normals`.
  /// Returns the planes' mean square residuals, over the noise's.
  Eigen::ArrayXd fit_planes(const Pooling& pooling);

  /// For a filter, which needs the memory: between these two only `laplacian` works, and after them fit_planes does
  /// not.
  Points lend_normals();
  void return_normals(Points filtered);

  /// Replaces `normals` by the means of the sites', whatever their signs. Those that are NaN do not count.
  void take_site_normals(const Points& given);

  struct Placing {
    double crease_sigma;
    /// The weight of a node's own place, where a near neighbour has one.
    double hold;
  };
  /// For each node, how far along its normal it must move to make the surface fit `normals`. The fit is exact on
  /// spheres and cylinders, so it does not shrink them.
  Eigen::ArrayXd heights(const Placing& placing) const;

  /// For each *site*: the normal, and the move that follows from the nodes' heights. Representatives move along their
  /// normals only, so they do not clump, and one that lies far beyond the noise stays where it is.
  Points site_normals() const;
  Points site_moves(const Eigen::ArrayXd& heights) const;

 private:
  using Weights = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  /// How far one node lies above the surface that another's normal and its own describe.
  double rise(Index from, Index to) const;
  Weights pooling_weights(double crease_sigma) const;
  template <class Value>
  auto at_site(Index site, const Value& value) const;

  const Representatives& sites_;
  double noise_;
  int threads_;
  std::vector<int> node_of_;
  /// Their points are a first guess at the surface, and serve only to measure along it.
  Representatives nodes_;
  /// The mean of each node's sites, and their number.
  Points means_;
  std::vector<float> counts_;
  /// The squared distance to each node's farthest neighbour.
  Eigen::ArrayXd reaches_;
};

}  // namespace selvage::detail
