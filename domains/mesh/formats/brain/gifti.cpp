#include <fmt/format.h>
#include <algorithm>
#include <set>

#include <selvage/detail/deflate.hpp>
#include <selvage/detail/table_formats.hpp>
#include <selvage/detail/triangulation.hpp>

#include "../mesh_codec.hpp"
#include "gifti_file.hpp"

/// A GIFTI file is a surface if it has points, and otherwise a table of values.
namespace selvage::detail {
namespace {

struct GiftiColumn {
  std::size_t array = 0;
  Index column = 0;
  std::string name;
};

/// Those of the arrays that are not the surface itself, with names that differ. All must have `rows` rows.
std::vector<GiftiColumn> gifti_columns(const std::filesystem::path& file, const GiftiFile& gifti, Index rows) {
  std::vector<GiftiColumn> columns;
  std::set<std::string> taken;
  for (std::size_t k = 0; k < gifti.arrays.size(); ++k) {
    const GiftiArray& array = gifti.arrays[k];
    if (array.is_geometry()) continue;
    if (array.values.rows() != rows)
      refuse(file, fmt::format("array {} has {} rows, where {} are expected", k, array.values.rows(), rows));
    for (Index c = 0; c < array.values.cols(); ++c) {
      std::string name = array.name.empty() ? fmt::format("array{}", k) : array.name;
      if (array.values.cols() > 1) name += fmt::format("_{}", c);
      while (!taken.insert(name).second) name += fmt::format("_{}", k);
      columns.push_back({k, c, name});
    }
  }
  return columns;
}

struct GiftiSurface : MeshDocument {
  explicit GiftiSurface(GiftiFile parsed) : gifti(std::move(parsed)) {}

  bool can_hold(const Mesh& /*mesh*/, const Attribute& attribute) const override {
    return attribute.on == Elements::vertices;
  }

  std::string update(const Mesh& mesh) const override {
    std::vector<GiftiArray> arrays = gifti.arrays;
    if (arrays.empty())
      arrays = {{std::string(gifti_points), {}, {}},
                {std::string(gifti_triangles), {}, triangle_rows(mesh).cast<double>(), NumberType::int32}};
    std::ranges::find(arrays, gifti_points, &GiftiArray::intent)->values = mesh.vertices;
    for (const Attribute& attribute : mesh.attributes) {
      if (!can_hold(mesh, attribute)) continue;
      const auto stored = std::ranges::find(columns, attribute.name, &GiftiColumn::name);
      if (stored == columns.end()) arrays.push_back({"NIFTI_INTENT_SHAPE", attribute.name, attribute.values});
      if (stored != columns.end()) arrays[stored->array].values.col(stored->column) = attribute.values;
    }
    return gifti.with(arrays);
  }

  GiftiFile gifti;
  std::vector<GiftiColumn> columns;
};

Mesh open_gifti_surface(MeshSource& source) {
  auto surface = std::make_unique<GiftiSurface>(GiftiFile(source.file, std::exchange(source.bytes, {})));
  const std::vector<GiftiArray>& arrays = surface->gifti.arrays;
  const auto triples = [&](std::string_view intent) -> const Signal& {
    const auto found = std::ranges::find(arrays, intent, &GiftiArray::intent);
    if (found == arrays.end() || found->values.cols() != 3)
      refuse(source.file, fmt::format("it is no surface, as it has no {} of three columns", intent));
    return found->values;
  };
  Mesh mesh{triples(gifti_points), {}};
  const Signal& corners = triples(gifti_triangles);
  if (!(corners >= 0 && corners < double(mesh.vertices.rows())).all())
    refuse(source.file, fmt::format("a triangle names a vertex that is not among its {}", mesh.vertices.rows()));
  mesh.faces = Faces(corners);
  surface->columns = gifti_columns(source.file, surface->gifti, mesh.vertices.rows());
  for (const GiftiColumn& each : surface->columns)
    mesh.attributes.push_back({each.name, Elements::vertices, arrays[each.array].values.col(each.column)});
  source.extras = surface->gifti.extras;
  if (std::ranges::count_if(arrays, &GiftiArray::is_geometry) > 2) source.extras.emplace_back("further surfaces");
  source.format_name = "GIFTI";
  source.document = std::move(surface);
  return mesh;
}

Table read_gifti_values(const std::filesystem::path& file) {
  const GiftiFile gifti(file, read_file(file));
  const auto first = std::ranges::find_if_not(gifti.arrays, &GiftiArray::is_geometry);
  if (first == gifti.arrays.end()) refuse(file, "it holds a surface, and no values");
  const std::vector<GiftiColumn> columns = gifti_columns(file, gifti, first->values.rows());
  Table table{Signal(first->values.rows(), columns.size())};
  for (Index c = 0; c < table.values.cols(); ++c) {
    table.values.col(c) = gifti.arrays[columns[c].array].values.col(columns[c].column);
    table.names.push_back(columns[c].name);
  }
  if (std::ranges::all_of(gifti.arrays, &std::string::empty, &GiftiArray::name)) table.names.clear();
  return table;
}

Phrases write_gifti_values(const std::filesystem::path& file, const Table& table, const std::filesystem::path& like) {
  const GiftiFile gifti = like.empty() ? GiftiFile() : GiftiFile(like, read_file(like));
  const std::vector<GiftiColumn> columns = gifti_columns(like, gifti, table.values.rows());
  if (!like.empty() && std::ssize(columns) != table.values.cols()) {
    write_gifti_values(file, table, {});
    return gifti.extras;
  }
  std::vector<GiftiArray> arrays = gifti.arrays;
  for (Index c = 0; c < table.values.cols(); ++c) {
    if (like.empty())
      arrays.push_back({"NIFTI_INTENT_NONE", table.names.empty() ? "" : table.names[c], table.values.col(c)});
    if (!like.empty()) arrays[columns[c].array].values.col(columns[c].column) = table.values.col(c);
  }
  write_file(file, package_gifti(file, gifti.with(arrays)));
  return {};
}

const MeshCodec gifti_codec{.open = open_gifti_surface,
                            .encode = [](const Mesh& mesh) { return GiftiSurface(GiftiFile()).update(mesh); },
                            .package = package_gifti,
                            .holds_vertex_attributes = true,
                            .only_triangles = true,
                            .only_floats = true};

bool is_named_gifti(const std::filesystem::path& file) {
  return codec_of<MeshCodec>(format_named_by(file, "mesh")) == &gifti_codec;
}

}  // namespace

Format gifti_surface_format() { return mesh_format("GIFTI", {".gii", ".gii.gz"}, gifti_codec); }

Format gifti_values_format() {
  const auto holds_values = [](const std::filesystem::path& file) {
    return is_named_gifti(file) && gifti_text(file, read_file(file)).find(gifti_points) == std::string::npos;
  };
  return table_format({.name = "GIFTI",
                       .extensions = {".func.gii", ".shape.gii", ".time.gii"},
                       .holds_under_any_name = holds_values,
                       .read = read_gifti_values},
                      {.write = write_gifti_values, .suits = is_named_gifti});
}

}  // namespace selvage::detail
