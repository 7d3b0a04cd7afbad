#include "cloud.hpp"

#include <selvage/compare.hpp>
#include <selvage/detail/representatives.hpp>
#include <selvage/detail/statistics.hpp>

#include "denoise.hpp"
#include "domains/facts.hpp"
#include "pictures/shown_shape.hpp"
#include "scan.hpp"

namespace selvage::detail {
namespace {

Cloud load_finite_cloud(const Dataset& data) {
  Cloud cloud = load(data, read_cloud);
  if (count_finite(cloud.points) == 0)
    refuse(name_of(data), fmt::format("all its {} points are missing", cloud.points.rows()));
  return cloud;
}

/// Three measures and, unless there was nothing to measure, a line in the summary.
void tell_errors(const std::string& key, std::string_view label, const ErrorSizes& sizes, Call& call) {
  call.result.measures.set("mean_" + key, sizes.mean);
  call.result.measures.set("rms_" + key, sizes.rms);
  call.result.measures.set("max_" + key, sizes.max);
  if (std::isnan(sizes.mean)) return;
  call.result.summary += fmt::format("{0:<24}mean {1:.4g}{4}, rms {2:.4g}{4}, largest {3:.4g}{4}\n", label, sizes.mean,
                                     sizes.rms, sizes.max, key.ends_with("angle") ? "°" : "");
}

/// Says whose normals the angles are of, since fitted ones carry the fit's error as well.
void tell_fitted(const std::string& key, const std::string& file, const Cloud& cloud, Call& call) {
  const Index fitted = count_finite(cloud.points) - count_normals(cloud);
  call.result.measures.set(key, fitted);
  if (fitted > 0) call.result.summary += fmt::format("{:<24}{} in {}\n", "estimated normals", fitted, file);
}

void compare_two_clouds(const Dataset& first, const Dataset& second, Call& call) {
  Cloud result = load_finite_cloud(first), reference = load_finite_cloud(second);
  // Both have the same coordinates, though only one may say what they are.
  const LocalFrame frame = local_frame(local_frame(reference).is_identity() ? result : reference);
  for (Cloud* cloud : {&result, &reference}) cloud->points = frame.to_local(std::move(cloud->points));

  call.enter(Stage::filter);
  const CloudDifference difference = compare(result, reference);
  call.result.elements = result.points.rows();
  tell_errors("distance", "to the reference", difference.distance, call);
  tell_errors("plane_distance", "  to its tangent planes", difference.plane_distance, call);
  tell_errors("reverse_distance", "back to the result", difference.reverse_distance, call);
  tell_errors("reverse_plane_distance", "  to its tangent planes", difference.reverse_plane_distance, call);
  tell_errors("angle", "normal angle", difference.angle, call);
  tell_errors("row_distance", "distance by row", difference.row_distance, call);
  tell_errors("row_angle", "normal angle by row", difference.row_angle, call);
  tell_fitted("estimated_normals", call.inputs[0], result, call);
  tell_fitted("estimated_reference_normals", call.inputs[1], reference, call);
}

void compare_with_cloud(const Dataset& first, const Dataset& second, Call& call) {
  call.refuse_unused("a cloud");
  const bool cloud_first = domain_of(first).name == "cloud";
  if (cloud_first && domain_of(second).name == "cloud") return compare_two_clouds(first, second, call);
  const std::string& cloud_file = call.inputs[cloud_first ? 0 : 1];
  const Cloud cloud = in_local_frame(load_finite_cloud(cloud_first ? first : second));
  Mesh mesh = load_surface(cloud_first ? second : first);
  mesh.vertices = local_frame(cloud).to_local(std::move(mesh.vertices));
  call.enter(Stage::filter);
  const SurfaceDifference difference =
      naming_both(call, [&] { return cloud_first ? compare(cloud, mesh) : compare(mesh, cloud); });
  call.result.elements = cloud.points.rows();
  tell_errors("distance", "distance to the mesh", difference.distance, call);
  call.result.measures.set("mean_signed_distance", difference.mean_signed_distance);
  call.result.summary += fmt::format("{:<24}mean {:+.4g}\n", "signed distance", difference.mean_signed_distance);
  tell_errors("angle", "normal angle", difference.angle, call);
  tell_fitted("estimated_normals", cloud_file, cloud, call);
}

void add_noise_to_cloud(const Dataset& data, Call& call, NoiseOptions options) {
  if (!call.out.empty()) check_cloud_output(call.out);
  Cloud cloud = load_finite_cloud(data);
  call.enter(Stage::filter);
  const LocalFrame frame = local_frame(cloud);
  const Points original = frame.is_identity() ? Points() : cloud.points;
  cloud = in_local_frame(std::move(cloud));
  options = take_shape_noise(call, options, Representatives(cloud.points).spacing, cloud.diagonal());
  call.refuse_unused("a cloud");
  call.result.elements = cloud.points.rows();
  cloud = add_noise(std::move(cloud), options);
  cloud.points = frame.to_file(std::move(cloud.points), original);
  call.give(std::move(cloud));
  summarise_shape_noise(call, "points", options, frame.unit());
}

ShownShape shown_cloud(const Dataset& data, Call& call) {
  const Input& signal = call.use(call.options.signal);
  call.refuse_unused(!signal && call.own<ViewOptions>().frame ? "a picture with no --signal" : "a cloud");

  Cloud cloud = load_finite_cloud(data);
  std::optional<Attribute> scalar;
  if (signal) scalar = shown_channel(find_field(cloud, signal), call);
  call.result.elements = cloud.points.rows();
  return {std::move(cloud), std::move(scalar)};
}

void describe_cloud(const Dataset& data, Call& call) {
  call.refuse_unused("a cloud");
  Cloud cloud = load(data, read_cloud);

  call.enter(Stage::filter);
  Facts facts{call};
  const Index finite = count_finite(cloud.points);
  // std::fmin and std::fmax pass over a NaN.
  Eigen::RowVector3d least = Eigen::RowVector3d::Constant(NAN), greatest = least;
  for (const auto point : cloud.points.rowwise()) {
    for (int c = 0; c < 3 && point.allFinite(); ++c) {
      least[c] = std::fmin(least[c], point[c]);
      greatest[c] = std::fmax(greatest[c], point[c]);
    }
  }
  const ScanFacts scan = scan_facts(cloud);
  cloud = in_local_frame(std::move(cloud));
  const Representatives distinct(cloud.points);
  const std::string format = format_name(cloud);
  facts.format(format);
  facts.count("points", cloud.points.rows());
  facts.count("missing", cloud.points.rows() - finite);
  facts.count("duplicates", finite - distinct.size());
  facts.point("minimum", least, 10);
  facts.point("maximum", greatest, 10);
  facts.amount("diagonal", cloud.diagonal());
  facts.amount("spacing", distinct.size() > 1 ? distinct.spacing : NAN);
  facts.amount("noise", typical_noise(cloud.points, sensor_of(cloud, scan)));
  facts.count("normals", count_normals(cloud));
  facts.attributes("attributes", cloud.attributes, Elements::vertices);
  call.result.elements = cloud.points.rows();
}

}  // namespace

DomainEntry cloud_domain() {
  return {.name = "cloud",
          .noun = "a cloud",
          .type = typeid(Cloud),
          .read = read_value<Cloud>,
          .write = write_value<Cloud>,
          .values = [](const Dataset& data) -> Signal { return data.as<Cloud>().points; },
          .field = [](const Dataset& data,
                      Call& call) { return find_field(load(data, read_cloud), call.options.signal).values; },
          .select = select_on_cloud,
          .denoise = denoise_cloud,
          .add_noise = add_noise_to_cloud,
          .compare = compare_with_cloud,
          .shown_shape = shown_cloud,
          .describe = describe_cloud};
}

}  // namespace selvage::detail
