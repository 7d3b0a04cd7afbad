#include <fmt/format.h>
#include <cmath>

#include <selvage/cloud_file.hpp>
#include <selvage/compare.hpp>
#include <selvage/detail/cloud_field.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/representatives.hpp>
#include <selvage/detail/statistics.hpp>

#include "shape_files.hpp"
#include "tool_commands.hpp"

namespace selvage::cli {
namespace {

Cloud read_finite_cloud(const std::string& file) {
  Cloud cloud = read_cloud(file);
  if (detail::count_finite(cloud.points) == 0)
    detail::refuse(file, fmt::format("all its {} points are missing", cloud.points.rows()));
  return cloud;
}

/// Three keys in the JSON and, unless there was nothing to measure, a line in the summary.
void tell_errors(const std::string& key, std::string_view label, const ErrorSizes& sizes, Report& report) {
  report.result("mean_" + key, sizes.mean);
  report.result("rms_" + key, sizes.rms);
  report.result("max_" + key, sizes.max);
  if (std::isnan(sizes.mean)) return;
  report.summary += fmt::format("{0:<24}mean {1:.4g}{4}, rms {2:.4g}{4}, largest {3:.4g}{4}\n", label, sizes.mean,
                                sizes.rms, sizes.max, key.ends_with("angle") ? "°" : "");
}

/// Says whose normals the angles are of, since fitted ones carry the fit's error as well.
void tell_fitted(const std::string& key, const std::string& file, const Cloud& cloud, Report& report) {
  const Index fitted = detail::count_finite(cloud.points) - detail::count_normals(cloud);
  report.result(key, fitted);
  if (fitted > 0) report.summary += fmt::format("{:<24}{} in {}\n", "estimated normals", fitted, file);
}

void compare_two_clouds(const Request& request, Report& report) {
  const Cloud result = read_finite_cloud(request.files[0]), reference = read_finite_cloud(request.files[1]);

  report.enter(Report::filter);
  const CloudDifference difference = compare(result, reference);
  report.elements = result.points.rows();
  tell_errors("distance", "to the reference", difference.distance, report);
  tell_errors("plane_distance", "  to its tangent planes", difference.plane_distance, report);
  tell_errors("reverse_distance", "back to the result", difference.reverse_distance, report);
  tell_errors("reverse_plane_distance", "  to its tangent planes", difference.reverse_plane_distance, report);
  tell_errors("angle", "normal angle", difference.angle, report);
  tell_errors("row_distance", "distance by row", difference.row_distance, report);
  tell_errors("row_angle", "normal angle by row", difference.row_angle, report);
  tell_fitted("estimated_normals", request.files[0], result, report);
  tell_fitted("estimated_reference_normals", request.files[1], reference, report);
}

void compare_cloud_and_mesh(const Request& request, bool cloud_first, Report& report) {
  const std::string &cloud_file = request.files[cloud_first ? 0 : 1], &mesh_file = request.files[cloud_first ? 1 : 0];
  const Cloud cloud = read_finite_cloud(cloud_file);
  const Mesh mesh = read_surface(mesh_file);

  report.enter(Report::filter);
  const SurfaceDifference difference =
      naming_both(request, [&] { return cloud_first ? compare(cloud, mesh) : compare(mesh, cloud); });
  report.elements = cloud.points.rows();
  tell_errors("distance", "distance to the mesh", difference.distance, report);
  report.result("mean_signed_distance", difference.mean_signed_distance);
  report.summary += fmt::format("{:<24}mean {:+.4g}\n", "signed distance", difference.mean_signed_distance);
  tell_errors("angle", "normal angle", difference.angle, report);
  tell_fitted("estimated_normals", cloud_file, cloud, report);
}

}  // namespace

void noise_cloud(Request& request, const Measure& sigma, NoiseOptions options, Report& report) {
  options.direction = take_direction(request, report);
  request.refuse_the_rest("a cloud");
  detail::check_cloud_output(request.files[1]);
  Cloud cloud = read_finite_cloud(request.files[0]);

  report.enter(Report::filter);
  const double spacing = detail::Representatives(cloud.points).spacing;
  options.sigma = sigma.resolve(spacing, cloud.diagonal());
  cloud = add_noise(std::move(cloud), options);

  report.enter(Report::write);
  write_points(request.files[1], cloud, report);
  report.elements = cloud.points.rows();
  tell_noise(request.files[1], "points", options.sigma, spacing, report);
}

void compare_clouds(Request& request, Report& report) {
  request.refuse_the_rest("a cloud");
  const bool first = is_cloud_file(request.files[0]);
  if (first && is_cloud_file(request.files[1])) return compare_two_clouds(request, report);
  compare_cloud_and_mesh(request, first, report);
}

Picture render_cloud(Request& request, int width, int height, Report& report) {
  const std::optional<std::string> signal = request.text("signal");
  const RenderOptions options = take_view(request, width, height, report);
  request.refuse_the_rest("a cloud");
  const Cloud cloud = read_finite_cloud(request.files[0]);
  std::optional<Attribute> scalar;
  if (signal) scalar = only_channel(detail::find_field(cloud, *signal), *signal);

  report.enter(Report::filter);
  report.elements = cloud.points.rows();
  if (const Index far = detail::count_finite(cloud.points) - std::ssize(detail::rows_in_view(cloud.points)); far > 0)
    report.warnings.push_back(fmt::format("the picture leaves out {} of the points, which lie far from the rest", far));
  return scalar ? render(cloud, *scalar, options) : render(cloud, options);
}

}  // namespace selvage::cli
