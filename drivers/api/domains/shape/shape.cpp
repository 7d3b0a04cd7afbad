#include "shape.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/mesh_file.hpp>

namespace selvage::detail {

Mesh load_surface(const Dataset& data) {
  Mesh mesh = load(data, read_mesh);
  if (mesh.faces.size() == 0)
    refuse(name_of(data), fmt::format("it has {} vertices but no faces", mesh.vertices.rows()));
  return mesh;
}

void check_mesh_output(const std::string& file, const Mesh& mesh) {
  if (file.empty()) return;
  if (!is_mesh_output(file, mesh)) refuse(file, "a mesh's name must end in " + list_extensions("mesh"));
  check_writable(file);
}

std::optional<Elements> take_elements(Call& call) {
  const std::optional<int> on = call.find_word(call.options.on, {"vertices", "faces"});
  return on ? std::optional(static_cast<Elements>(*on)) : std::nullopt;
}

FaceLaplacian take_face_laplacian(Call& call) {
  return call.choose<FaceLaplacian>(call.options.laplacian, {"barycentric", "uniform", "dec"});
}

Input take_shape_signal(Call& call, const std::vector<Attribute>& attributes, std::string_view shape) {
  if (call.take(call.options.signal)) return call.options.signal;
  if (call.is("spectrum")) return call.options.on == "faces" ? "normals" : "x";
  if (!call.is("filter")) return call.is("enhance") ? "position" : "normals";
  if (const auto name = only_attribute(attributes)) return *name;
  throw InputError(
      fmt::format("say what to filter with --signal{}; to clean the shape itself, use denoise",
                  attributes.empty() ? "" : fmt::format(" (the {} has {})", shape, list_attributes(attributes))));
}

std::optional<ShapeSignal::Kind> take_shape_kind(const std::string& name, Call& call) {
  using enum ShapeSignal::Kind;
  FilterOptions& options = call.options;
  const Method method = options.method.value_or(Method::bilateral);
  if (call.is("enhance") && names_positions(name) && method == Method::bilateral && !options.guide) {
    options.guide = "normals";
    // A vertex on a right-angled crease must stand apart from both sides, which are 45 degrees away.
    if (options.sigma_range.empty()) options.sigma_range = 0.2;
  }
  if (!call.is("filter") || call.has_operator() || options.response) return {};
  if (name == "quadrics") {
    if (method != Method::bilateral && method != Method::blur) {
      throw InputError(
          fmt::format("--method {} does not apply to quadrics, whose coefficients cannot be their own guide",
                      call.text(options.method)));
    }
    if (method == Method::bilateral && !options.guide) options.guide = "normals";
    return quadrics;
  }
  const bool by_normals = ('+' + options.guide.name() + '+').find("+normals+") != std::string::npos;
  return by_normals && names_positions(name) ? std::optional(planes) : std::nullopt;
}

FilterSettings take_paper_settings(Call& call, Method method, const Scale& scale) {
  call.result.parameters.set("range", "sphere");
  // Mean shift crosses the noise in steps. At the bilateral's sigma it would also cross the rim of a thin wall.
  const double usual = method == Method::mean_shift ? guide_sphere_sigma : noisy_sphere_sigma;
  FilterSettings settings{.method = method, .range = Factor{RangeKind::sphere, take_angle_sigma(call, usual)}};
  take_filter_settings(call, scale, settings);
  return settings;
}

std::string describe_denoiser(Call& call, const FilterSettings& settings, std::string_view shape) {
  if (settings.method != Method::automatic) return fmt::format("{} on {}", describe_filter(call, settings), shape);
  return fmt::format("the automatic method on {}; the paper's are --method bilateral and mean-shift", shape);
}

NoiseOptions take_shape_noise(Call& call, NoiseOptions options, double spacing, double diagonal) {
  const auto& own = call.own<AddNoiseOptions>();
  options.direction = call.resolve(own.direction, NoiseDirection::normal);
  options.sigma = own.sigma.value_or(0).resolve(spacing, diagonal);
  call.report(own.sigma, spacing > 0 ? options.sigma / spacing : 0);
  call.result.parameters.set("spacing", spacing);
  return options;
}

void summarise_shape_noise(Call& call, std::string_view elements, const NoiseOptions& options, std::string_view unit) {
  call.summarise(fmt::format("{} {}, noise of {:.3g} {}", call.result.elements, elements, options.sigma, unit), false);
}

}  // namespace selvage::detail
