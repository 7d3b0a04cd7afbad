#pragma once

#include <optional>

#include <selvage/cloud.hpp>
#include <selvage/image_file.hpp>
#include <selvage/mesh.hpp>

namespace selvage {

struct MeshDifference {
  /// Between the normals of matching faces, in degrees. The mean is unweighted, as in the denoising literature.
  /// A face with no area in one mesh counts as 90, and a face with none in both as 0.
  double mean_angle = 0, max_angle = 0;
  /// How many faces have turned by more than 90 degrees.
  Index flipped_faces = 0;
  /// Between matching vertices, in the meshes' units. Vertices that no face uses are left out.
  double rms_distance = 0, max_distance = 0;
  /// Relative, and negative for shrinkage. NaN unless the reference is closed and has a volume.
  double volume_change = 0;
  /// The spatial part of STED (Váša and Skala 2011): zero for a moved, turned or uniformly scaled copy.
  /// Each edge has a signed relative change of length. Each vertex has the standard deviation of these, weighted by
  /// length in the reference, over the edges that touch it or one of its neighbours. This is the mean over vertices.
  double sted = 0;
};

/// How far `result` is from `reference`. Faces match by their order, and vertices through the faces' corners, so the
/// meshes may number their vertices differently, and one may have welded vertices that the other keeps apart.
/// Throws InputError if either is invalid or has no faces, or if their faces do not match.
MeshDifference compare(const Mesh& result, const Mesh& reference);

/// The mean, root mean square and maximum of an error over a cloud's finite points. NaN if there is nothing to measure.
struct ErrorSizes {
  double mean = 0, rms = 0, max = 0;
};

/// Distances are in the clouds' units. Angles are between normals of either sign, so from 0 to 90 degrees.
struct CloudDifference {
  /// From each point of the result to the nearest of the reference, to the tangent plane there, and to its normal.
  ErrorSizes distance, plane_distance, angle;
  /// From each point of the reference to the result, which shows what the result fails to cover.
  ErrorSizes reverse_distance, reverse_plane_distance;
  /// Between the points of the same row, where both are finite. NaN unless the clouds have as many rows.
  ErrorSizes row_distance, row_angle;
};

/// A point with no normal gets an estimated one. Throws InputError if either cloud is invalid or has no finite point.
CloudDifference compare(const Cloud& result, const Cloud& reference);

struct SurfaceDifference {
  /// From each point of the cloud to the nearest point on the mesh's faces, and to that face's normal of either sign.
  ErrorSizes distance, angle;
  /// The mean of the distances, taken as negative where the result lies inside the reference. The outside of a mesh
  /// that is not closed is the side that its normals point to.
  double mean_signed_distance = 0;
};

/// In either order it is the cloud that is measured against the mesh. A point with no normal gets an estimated one.
/// Throws InputError if either is invalid, the cloud has no finite point, or the mesh has no area.
SurfaceDifference compare(const Cloud& result, const Mesh& reference);
SurfaceDifference compare(const Mesh& result, const Cloud& reference);

struct ImageCompareOptions {
  /// The range of values that PSNR and SSIM refer to. By default it is the value of white in the reference's file, or
  /// 255 if that holds plain bytes, or else the span of the reference's values, or 1 if they are all equal.
  std::optional<double> peak = {};
  /// An element of either image is missing if every channel holds this.
  std::optional<double> missing = {};
};

struct ImageDifference {
  /// In decibels. Infinite for identical images.
  double psnr = 0;
  /// Wang et al. 2004: a Gaussian window of deviation 1.5 and 11 elements a side, in three dimensions for a volume.
  /// It is narrower along a shorter axis, and gives missing elements no weight. This is the mean over channels, frames
  /// and the windows that lie wholly inside; NaN if the centres of all those are missing.
  double ssim = 0;
  /// Over all channels, in the reference's units.
  double max_error = 0, rms_error = 0;
  /// The peak that was used: see ImageCompareOptions.
  double peak = 0;
  /// How many elements are left out because either image lacks them, and how many of those only one image lacks.
  Index missing = 0, missing_in_one = 0;
};

/// How far `result` is from `reference`. If both files define a value of white, such as 255 and 65535, `result` is
/// scaled to the reference's. Alpha and spacing are not compared. Throws InputError if the sizes, frames or channels
/// differ, if no element has a value in both, or if the peak is not positive.
ImageDifference compare(const Image& result, const Image& reference, const ImageCompareOptions& options = {});

namespace detail {

/// The volume inside a closed mesh, negative if it is wound inward. Empty unless there are faces and every edge is
/// matched by an opposite one.
std::optional<double> enclosed_volume(const Mesh& mesh);

}  // namespace detail
}  // namespace selvage
