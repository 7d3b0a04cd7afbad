#pragma once

#include <optional>

#include <selvage/cloud.hpp>
#include <selvage/detail/run_filter.hpp>
#include <selvage/detail/surface_graph.hpp>
#include <selvage/skeleton.hpp>

namespace selvage::detail {

/// Filters a cloud's normals and moves its points to fit. The first rank holds the cloud and fits planes and points;
/// all ranks share the filters. Making one and run_automatic are collective.
class CloudDenoiser {
 public:
  struct Options {
    /// Multiplies the estimate of the noise.
    double strength = 1;
    /// Points that are far apart along it do not mix.
    Skeleton skeleton = {};
  };

  /// Only the first rank's cloud is read. Throws InputError if it is invalid, or for a strength out of range.
  CloudDenoiser(const Cloud& cloud, const Options& options, const Ranks& ranks);
  CloudDenoiser(const CloudDenoiser&) = delete;
  CloudDenoiser& operator=(const CloudDenoiser&) = delete;

  /// Our own method. It takes the normals from the points, and every scale from their noise.
  void run_automatic(Job& job);

  /// On the first rank: run_automatic's normals, a row for each point.
  Points normals() const;

  /// In place of run_automatic, on the first rank: the normals that the points are to fit, a row for each.
  void take_normals(const Points& rows);

  /// On the first rank: moves the points that were given.
  void move(Points& points) const;

  /// On the first rank: the deviation that was found, whatever the strength.
  double noise() const { return noise_; }

 private:
  Ranks ranks_;
  double noise_ = 0, level_ = 0;
  Representatives sites_;
  std::optional<SurfaceGraph> sheet_;
};

/// Section 8.1 of the paper: one filter of the cloud's own normals, with estimates for those that it lacks. The
/// Laplacian is on the sites. Only the first rank's arguments are read, and only it gets the result. Collective.
Points filter_normals(const Cloud& cloud, const Representatives& sites, Laplacian laplacian, const FilterSettings& task,
                      const Ranks& ranks, Job& job);

}  // namespace selvage::detail
