#pragma once

#include <optional>

#include <selvage/cloud.hpp>
#include <selvage/detail/cloud_constants.hpp>
#include <selvage/detail/run_filter.hpp>
#include <selvage/detail/surface_graph.hpp>
#include <selvage/skeleton.hpp>

namespace selvage::detail {

/// Denoises a cloud by filtering its normals and then moving its points to fit them. The root rank holds the cloud,
/// fits the planes and moves the points; all ranks share the filter. The constructor and run_automatic are collective.
class CloudDenoiser {
 public:
  struct Options {
    /// Multiplies the estimate of the noise.
    double strength = 1;
    /// Points that are far apart along it do not mix.
    Skeleton skeleton = {};
    /// A standard deviation in the cloud's units, in place of the estimate.
    std::optional<double> noise = {};
    cloud_denoising::Parameters parameters = {};
  };

  /// Only the root rank's cloud is read. Throws InputError if it is invalid, or for a strength out of range.
  CloudDenoiser(const Cloud& cloud, const Options& options, const Ranks& ranks);
  CloudDenoiser(const CloudDenoiser&) = delete;
  CloudDenoiser& operator=(const CloudDenoiser&) = delete;

  /// The default method: two plane fits, then the bilateral filter of their normals. It ignores the cloud's own
  /// normals, and takes every scale from the noise.
  void run_automatic(Job& job);

  /// On the root rank: run_automatic's normals, a row for each point.
  Points normals() const;

  /// On the root rank, in place of run_automatic: sets the normals that the points are to fit, a row for each point.
  void take_normals(const Points& rows);

  /// On the root rank: moves the points to fit the normals. `points` must hold those of the input.
  void move(Points& points) const;

  /// On the root rank: the noise's standard deviation, before the strength multiplies it.
  double noise() const { return noise_; }

 private:
  Ranks ranks_;
  cloud_denoising::Parameters parameters_;
  double noise_ = 0, level_ = 0;
  Representatives reps_;
  std::optional<SurfaceGraph> graph_;
};

/// Section 8.1 of the paper: one filter of the cloud's own normals, with estimates for those that it lacks. The
/// Laplacian has a row for each representative point. Only the root rank's arguments are read, and only it gets the
/// result. Collective.
Points filter_normals(const Cloud& cloud, const Representatives& reps, Laplacian laplacian,
                      const FilterSettings& settings, const Ranks& ranks, Job& job);

}  // namespace selvage::detail
