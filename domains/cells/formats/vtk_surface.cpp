// VTK's surfaces as meshes.
#include <algorithm>
#include <utility>

#include "mesh_codec.hpp"
#include "precision.hpp"
#include "update.hpp"
#include "vtk_shapes.hpp"

namespace selvage::detail {
namespace {

/// The attributes nx, ny and nz, or nothing unless all are there.
std::vector<Attribute*> normal_axes(std::vector<Attribute>& attributes, Elements on) {
  std::vector<Attribute*> axes;
  for (const char* name : {"nx", "ny", "nz"}) {
    const auto found =
        std::ranges::find_if(attributes, [&](const Attribute& each) { return each.on == on && each.name == name; });
    if (found == attributes.end()) return {};
    axes.push_back(&*found);
  }
  return axes;
}

class VtkSurface : public MeshDocument {
 public:
  explicit VtkSurface(std::shared_ptr<const TetSource> source) : file(std::move(source)) {}

  bool can_hold(const Mesh& /*mesh*/, const Attribute& attribute) const override {
    return attribute.on == Elements::vertices || file.source().faces.size() > 0;
  }

  std::string update(const Mesh& mesh) const override {
    std::vector<Attribute> attributes = mesh.attributes;
    if (mesh.vertices != mesh.source->vertices) {
      std::vector<Attribute> stored = file.attributes();
      for (const Elements on : {Elements::vertices, Elements::faces})
        refresh(mesh, normal_axes(stored, on), attributes);
    }
    Phrases ignored;
    return file.source().updated(file.changes(mesh.vertices, attributes, ignored));
  }

  Phrases lost(const Mesh& mesh) const override {
    Phrases phrases;
    file.changes(mesh.vertices, mesh.attributes, phrases);
    const NumberType type = file.source().arrays[0].type;
    if (!is_integer(type) && mesh.vertices != mesh.source->vertices && !Precision(mesh).fits(type, mesh.vertices))
      phrases.emplace_back("precision of the coordinates (the file holds 7 digits)");
    return phrases;
  }

  VtkAttributes file;

 private:
  /// Brings the stored normals up to date among the `attributes`, unless the caller has changed them.
  void refresh(const Mesh& mesh, const std::vector<Attribute*>& stored, std::vector<Attribute>& attributes) const {
    if (stored.empty()) return;
    const Elements on = stored[0]->on;
    // Normals that the caller has dropped stay in the file, and must be right there too.
    if (normal_axes(attributes, on).empty()) {
      for (const Attribute* axis : stored) attributes.push_back(*axis);
    }
    const std::vector<Attribute*> present = normal_axes(attributes, on);
    Points normals(stored[0]->values.size(), 3);
    for (int axis = 0; axis < 3; ++axis) {
      if (!std::ranges::equal(stored[axis]->values, present[axis]->values, same_number)) return;
      normals.col(axis) = stored[axis]->values;
    }
    // The faces of one cell share the normal of the first.
    const std::vector<Index>& cell_of = file.source().cell_of;
    const auto row_of = [&](Index r) {
      return on == Elements::vertices ? r : std::ranges::lower_bound(cell_of, cell_of[r]) - cell_of.begin();
    };
    StoredNormals use{.per = on == Elements::vertices ? StoredNormals::Per::vertex : StoredNormals::Per::corner};
    for (Index f = 0; on == Elements::faces && f < mesh.faces.size(); ++f)
      use.of_corner.insert(use.of_corner.end(), mesh.faces[f].size(), int(row_of(f)));
    normals = refreshed_normals(mesh, use, std::move(normals));
    for (Index r = 0; r < normals.rows(); ++r) {
      for (int axis = 0; axis < 3; ++axis) present[axis]->values[r] = normals(row_of(r), axis);
    }
  }
};

template <class Source>
Mesh open_vtk_surface(MeshSource& source) {
  auto document = std::make_unique<VtkSurface>(parsed_vtk<Source>(source.file, std::exchange(source.bytes, {})));
  const VtkAttributes& file = document->file;
  source.format_name = file.source().format;
  source.extras = file.extras();
  source.document = std::move(document);
  return {file.points(), file.source().faces, file.attributes()};
}

template <VtkEncoder encode>
std::string new_vtk_surface(const Mesh& mesh) {
  std::vector<FileArray> arrays = vtk_arrays_of(mesh.vertices, mesh.attributes);
  if (const auto* document = dynamic_cast<const VtkSurface*>(mesh.source ? mesh.source->document.get() : nullptr))
    document->file.source().lend_types(arrays);
  return encode(arrays, vtk_cells_of(mesh.faces, mesh.vertices.rows()));
}

template <class Source, VtkEncoder encode>
Format vtk_surface_format(std::string_view name, std::string_view extension) {
  static const MeshCodec codec{
      .open = open_vtk_surface<Source>, .encode = new_vtk_surface<encode>, .holds_any_attribute = true};
  Format format = mesh_format(name, {extension}, codec);
  // The other two extensions are those of volume meshes, unless the content says otherwise.
  if (extension != ".vtp")
    format.holds_domain = [](const std::filesystem::path& file) { return domain_of_vtk_file<Source>(file) == "mesh"; };
  return format;
}

}  // namespace

Format vtp_format() { return vtk_surface_format<VtuSource, new_vtp>("VTP", ".vtp"); }
Format vtu_surface_format() { return vtk_surface_format<VtuSource, new_vtu>("VTU", ".vtu"); }
Format legacy_vtk_surface_format() { return vtk_surface_format<LegacyVtkSource, new_legacy_vtk>("legacy VTK", ".vtk"); }

}  // namespace selvage::detail
