#pragma once

#include <selvage/detail/cloud_field.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/shape_signal.hpp>
#include <selvage/detail/table_formats.hpp>
#include <selvage/mesh_laplacian.hpp>

#include "signals/domain_signal.hpp"

/// What the operations on meshes and on clouds share.
namespace selvage::detail {

/// Throws InputError for one with no faces.
Mesh load_surface(const Dataset& data);

/// Throws InputError unless a mesh could be written there. An empty name passes.
void check_mesh_output(const std::string& file, const Mesh& mesh);

template <OneOf<Mesh, Cloud> Shape>
Losses write_shape(const std::filesystem::path& file, const Shape& shape) {
  return write_as(std::same_as<Shape, Mesh> ? "mesh" : "cloud", file, &shape);
}

std::optional<Elements> take_elements(Call& call);
FaceLaplacian take_face_laplacian(Call& call);

/// The options pin, max_move and a mesh's fix_boundary, added to `holds`. With `masks`, the mask too, which pins
/// wherever it is zero.
Holds take_constraints(Call& call, const Mesh& mesh, bool masks, Holds holds = {});
Holds take_constraints(Call& call, const Cloud& cloud, bool masks, Holds holds = {});

/// Takes the option `mask`, and returns the points that it leaves out.
std::vector<Index> take_masked_points(Call& call, const Cloud& cloud);

/// The option `signal`. By default enhance() takes a shape's positions, histogram() and kernel() its normals, and
/// filter() its only attribute. `shape` is "mesh" or "cloud".
Input take_shape_signal(Call& call, const std::vector<Attribute>& attributes, std::string_view shape);

inline bool names_positions(const std::string& name) { return name == "position" || name == "x,y,z"; }

/// Whether the signal is the shape itself, to be filtered as surfaces. It also sets the default guide of such a signal.
std::optional<ShapeSignal::Kind> take_shape_kind(const std::string& name, Call& call);

/// Writes tables, a PLY with one more property, and pictures.
std::shared_ptr<const ScalarOutput> shape_scalars(std::shared_ptr<const Mesh> mesh, Elements on);
std::shared_ptr<const ScalarOutput> shape_scalars(std::shared_ptr<const Cloud> cloud);

/// The data of a result: the shape, which holds the field. The field alone goes into a table's file, unless that is of
/// the format `own_extension`, which the shape came in. `like` is the file that the field came from, if any.
template <class Shape>
Dataset shape_data(const std::shared_ptr<Shape>& shape, MeshField field, const std::string& own_extension,
                   const std::string& like = {}) {
  const auto table = std::make_shared<Table>(Table{std::move(field.values)});
  if (field.named) table->names = std::move(field.names);
  const auto write = [=](const std::filesystem::path& file) {
    if (!is_signal_output(file, like) || (file.has_extension() && lower_extension(file) == own_extension))
      return write_shape(file, *shape);
    return write_signal_like(file, *table, like);
  };
  return result_data(
      shape, [table] { return table->values; }, write);
}

/// The settings of the paper's methods for denoise(), which filter the normals once.
FilterSettings take_paper_settings(Call& call, Method method, const Scale& scale);

/// For Call::refuse_unused.
std::string describe_denoiser(Call& call, const FilterSettings& settings, std::string_view shape);

/// Completes the options of add_noise(), and reports them.
NoiseOptions take_shape_noise(Call& call, NoiseOptions options, double spacing, double diagonal);
void summarise_shape_noise(Call& call, std::string_view elements, const NoiseOptions& options,
                           std::string_view unit = "in the file's units");

}  // namespace selvage::detail
