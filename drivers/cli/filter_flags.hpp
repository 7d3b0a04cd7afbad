#pragma once

#include <selvage/detail/run_filter.hpp>
#include <selvage/mesh_laplacian.hpp>

#include "job_flags.hpp"
#include "report.hpp"
#include "request.hpp"

/// The flags that `denoise` and `filter` have in common. Each function takes some and reports them as resolved.
namespace selvage::cli {

/// The lengths that a sigma may be given in.
struct Scale {
  double spacing = 0;
  double diagonal = 0;
  /// The default, in spacings.
  double usual_sigma = 2;
  /// About the diagonal, but the same however a shape is turned.
  double breadth = diagonal;

  double resolve(const std::optional<Measure>& sigma) const {
    return sigma.value_or(Measure{usual_sigma}).resolve(spacing, diagonal);
  }
};

/// For a shape with these points.
Scale scale_of(const Points& points, double spacing, double diagonal);

const std::vector<std::string_view>& method_names();
inline std::string_view name(detail::Method method) { return method_names()[static_cast<int>(method)]; }
detail::Method take_bilateral_or_blur(Request& request, Report& report);

/// The start of Request::refuse_the_rest's `job`.
std::string describe_task(const Request& request, const detail::FilterSettings& task);

std::string filter_summary(const std::string& out, const std::string& elements, const detail::FilterSettings& task,
                           const Report& report);

/// Completes a task whose method and range are set.
void take_filter_flags(Request& request, const Scale& scale, detail::FilterSettings& task, Report& report);

/// For a task whose values are normals, or whose guide is made of them. `usual` is in radians.
double take_angle_sigma(Request& request, double usual, Report& report);

/// Defaults of --sigma-range for directions, in radians. A guide is taken to be fairly clean; normals that are being
/// denoised are not.
inline constexpr double guide_sphere_sigma = 0.35;
inline constexpr double noisy_sphere_sigma = 0.5;

FaceLaplacian take_face_laplacian(Request& request, Report& report);

}  // namespace selvage::cli
