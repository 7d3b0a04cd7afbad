#include "denoise_report.hpp"

#include <fmt/format.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>

namespace selvage::detail {
namespace {

bool is_same_ply(const std::filesystem::path& a, const std::filesystem::path& b) {
  return lower_extension(a) == ".ply" && !b.empty() && resolved_path(a) == resolved_path(b);
}

void check_field_output(const std::filesystem::path& file) {
  if (!is_signal_file(file) && lower_extension(file) != ".ply")
    refuse(file, "the name must end in .ply, .csv, .tsv, .txt or .npy");
  check_writable(file);
}

/// Its values are `table`. A PLY gets the shape with `properties`.
template <class Shape>
Dataset field_data(const Dataset& shape, Table table, std::vector<MeshField> properties) {
  const auto values = std::make_shared<Table>(std::move(table));
  return result_data(values, {},
                     [shape, values, properties = std::move(properties)](const std::filesystem::path& file) {
                       check_field_output(file);
                       if (is_signal_file(file)) return write_signal(file, *values), Losses();
                       Shape with_fields = shape.as<Shape>();
                       for (const MeshField& field : properties) store_field(field, with_fields);
                       return write_shape(file, with_fields);
                     });
}

}  // namespace

void take_denoise_outputs(Call& call, bool has_noise_map) {
  const auto& own = call.own<DenoiseOptions>();
  const std::filesystem::path residual = call.use(own.residual).value_or("");
  const std::filesystem::path map = has_noise_map ? call.use(own.noise_map).value_or("") : "";
  for (const auto& [flag, file] : {std::pair("--residual", residual), {"--noise-map", map}}) {
    if (file.empty()) continue;
    check_field_output(file);
    if (is_same_ply(file, call.out)) continue;
    call.require_another_file(flag, file, is_same_ply(residual, map) ? 2 : 1);
  }
}

std::string report_change(Call& call, const Points& before, const Points& after, std::string_view elements,
                          MPI_Comm comm) {
  double farthest = 0, squares = 0, known = 0;
  for (Index r = 0; r < before.rows(); ++r) {
    const double square = (after.row(r) - before.row(r)).squaredNorm();
    if (!std::isfinite(square)) continue;
    farthest = std::max(farthest, square);
    squares += square;
    ++known;
  }
  farthest = std::sqrt(reduced(farthest, MPI_MAX, comm));
  const double rms = farthest > 0 ? std::sqrt(reduced(squares, MPI_SUM, comm) / reduced(known, MPI_SUM, comm)) : 0;
  call.result.measures.set("change.rms", rms);
  call.result.measures.set("change.max", farthest);
  if (farthest == 0) return "nothing moved";
  return fmt::format("{} moved {:.3g} rms and {:.3g} at most", elements, rms, farthest);
}

void warn_of_coarse_coordinates(Call& call, const Points& points, double noise, double spacing, MPI_Comm comm) {
  const auto finite = points.array().isFinite();
  const double largest =
      reduced(points.rows() > 0 ? finite.select(points.array().abs(), 0).maxCoeff() : 0, MPI_MAX, comm);
  const double step = std::ldexp(1.0, std::ilogb(std::max(largest, 1e-300)) - 23);
  if (step < std::min(noise > 0 ? noise / 4 : HUGE_VAL, spacing / 50) || step < spacing / 1000) return;
  const bool are_floats = (points.cast<float>().cast<double>().array() == points.array() || !finite).all();
  if (!on_all_ranks(are_floats, comm)) return;
  call.warn(fmt::format(
      "the coordinates are 32-bit numbers, which this far from the origin are {:.2g} apart, so their rounding is too "
      "coarse "
      "for {}: export again with 64 bits, or nearer the origin",
      step, noise > 0 ? fmt::format("noise of {:.2g}", noise) : fmt::format("a spacing of {:.2g}", spacing)));
}

template <class Shape>
void give_denoised(Call& call, Shape shape, const Points& removed, const Eigen::ArrayXd& deviations,
                   const std::function<Points()>& normals) {
  const auto& own = call.own<DenoiseOptions>();
  const std::filesystem::path residual_file = own.residual.value_or(""), map_file = own.noise_map.value_or("");
  const MeshField map{deviations, {"noise"}};
  MeshField residual{{}, {"residual"}};
  if (own.residual) residual.values = removed.cwiseProduct(normals()).rowwise().sum();
  const bool residual_in_out = is_same_ply(residual_file, call.out), map_in_out = is_same_ply(map_file, call.out);
  if (residual_in_out) store_field(residual, shape);
  if (map_in_out) store_field(map, shape);
  call.result.data = std::move(shape);

  const Dataset& data = call.result.data;
  const bool together = is_same_ply(residual_file, map_file);
  if (own.residual) {
    call.result.residual = field_data<Shape>(data, {removed, {"x", "y", "z"}},
                                             together ? std::vector{residual, map} : std::vector{residual});
    if (!residual_in_out) call.write_data(residual_file, call.result.residual);
  }
  if (own.noise_map) {
    call.result.noise_map = field_data<Shape>(data, {deviations, {"noise"}}, {map});
    if (!map_in_out && !together) call.write_data(map_file, call.result.noise_map);
  }
  call.write_data(call.out, data);
}

template void give_denoised(Call&, Mesh, const Points&, const Eigen::ArrayXd&, const std::function<Points()>&);
template void give_denoised(Call&, Cloud, const Points&, const Eigen::ArrayXd&, const std::function<Points()>&);

}  // namespace selvage::detail
