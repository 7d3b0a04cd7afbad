#include <fmt/format.h>
#include <map>

#include <selvage/detail/triangulation.hpp>

#include "../mesh_codec.hpp"
#include "../precision.hpp"
#include "../update.hpp"
#include "gltf.hpp"

namespace selvage::detail {
namespace {

/// The columns that a glTF primitive gets for attributes that it does not have yet, by their glTF names.
std::map<std::string, Signal> new_gltf_attributes(const Mesh& mesh, const std::vector<Attribute>& present, Index first,
                                                  Index count) {
  std::map<std::string, Signal> added;
  const VertexColours colours(mesh);
  for (const Attribute& attribute : mesh.attributes) {
    if (attribute.on != Elements::vertices || std::ranges::count(present, attribute.name, &Attribute::name) > 0 ||
        attribute.values.segment(first, count).isNaN().all())
      continue;
    if (!colours.includes(attribute)) {
      added['_' + as_utf8(attribute.name)] = attribute.values.segment(first, count);
    } else if (!added.contains("COLOR_0")) {
      Signal& values = added["COLOR_0"] = Signal(count, colours.channels());
      for (Index k = 0; k < values.size(); ++k)
        values(k / values.cols(), k % values.cols()) =
            colours.fraction(first + k / values.cols(), int(k % values.cols()));
    }
  }
  return added;
}

/// Changes a copy of a document's asset.
class GltfUpdate {
 public:
  GltfUpdate(const GltfDocument& document, const Mesh& mesh)
      : document_(document), mesh_(mesh), asset_(document.asset), shared_(asset_.find_overlaps()) {
    // Some writers give equal arrays of different meshes one accessor.
    std::map<GltfAsset::Json, std::pair<std::size_t, GltfAsset::Json>> users;
    const GltfAsset::Json& meshes = asset_.json["meshes"];
    for (std::size_t m = 0; m < meshes.size(); ++m) {
      for (const GltfAsset::Json& primitive : meshes.at(m).at("primitives")) {
        for (const GltfAsset::Json& accessor : primitive.at("attributes")) {
          asset_.item("accessors", accessor);
          const auto [user, is_first] = users.try_emplace(accessor, m, primitive["attributes"]);
          if (!is_first && user->second != std::pair(m, primitive["attributes"])) shared_[accessor] = true;
        }
      }
    }
  }

  std::string run() {
    const bool moved = mesh_.vertices != mesh_.source->vertices;
    const Points normals = moved ? turned_normals() : Points();
    for (const GltfDocument::Block& block : document_.blocks) {
      if (!block.is_first) continue;
      attributes_ = block.attributes;
      if (moved) update_shape(block, normals);
      update_values(block);
      for (GltfAsset::Json& primitive : asset_.json["meshes"][block.mesh]["primitives"]) {
        if (primitive["attributes"] == block.attributes) primitive["attributes"] = attributes_;
      }
    }
    return asset_.encode(true);
  }

 private:
  /// A row for each vertex, in the scene's coordinates. It is NaN if the stored normal still holds. The copies of a
  /// vertex along a seam that had one normal get one again, so that the seam does not show.
  Points turned_normals() const {
    std::vector<std::pair<std::array<double, 6>, int>> keys;
    for (const GltfDocument::Block& block : document_.blocks) {
      if (!block.attributes.contains("NORMAL")) continue;
      const Points stored =
          document_.read(block, "NORMAL", 3, 4).leftCols(3).matrix() * block.part.to_scene.linear().inverse();
      for (Index v = 0; v < block.part.count; ++v) {
        const Eigen::RowVector3d p = mesh_.source->vertices.row(block.part.first + v), n = stored.row(v).normalized();
        if (n.allFinite()) keys.push_back({{p.x(), p.y(), p.z(), n.x(), n.y(), n.z()}, int(block.part.first + v)});
      }
    }
    std::sort(keys.begin(), keys.end());
    std::vector<int> normal_of(mesh_.vertices.rows(), -1);
    Points before(keys.size(), 3);
    for (int k = 0; k < std::ssize(keys); ++k) {
      before.row(k) = Eigen::RowVector3d(&keys[k].first[3]);
      normal_of[keys[k].second] = k > 0 && keys[k].first == keys[k - 1].first ? normal_of[keys[k - 1].second] : k;
    }
    StoredNormals uses{.per = StoredNormals::Per::corner};
    for (const int v : mesh_.faces.corners()) uses.of_corner.push_back(normal_of[v]);
    const Points after = refreshed_normals(mesh_, uses, before);
    Points turned = Points::Constant(mesh_.vertices.rows(), 3, NAN);
    for (Index v = 0; v < turned.rows(); ++v) {
      if (normal_of[v] >= 0 && after.row(normal_of[v]) != before.row(normal_of[v]))
        turned.row(v) = after.row(normal_of[v]);
    }
    return turned;
  }

  void update_shape(const GltfDocument::Block& block, const Points& turned) {
    const ScenePart& part = block.part;
    const Points local = document_.read(block, "POSITION", 3, 3), moved = part.moved(mesh_, local);
    if (moved != local) put("POSITION", moved, true);
    if (turned.middleRows(part.first, part.count).array().isNaN().all()) return;
    Signal normals = document_.read(block, "NORMAL", 3, 4);
    Signal tangents = block.attributes.contains("TANGENT") ? document_.read(block, "TANGENT", 3, 4) : Signal();
    for (Index v = 0; v < part.count; ++v) {
      if (!turned.row(part.first + v).allFinite()) continue;
      const Eigen::RowVector3d normal = (turned.row(part.first + v) * part.to_scene.linear()).normalized();
      normals.row(v).head<3>() = normal;
      if (tangents.rows() == 0) continue;
      const Eigen::RowVector3d tangent = tangents.row(v).head<3>();
      tangents.row(v).head<3>() = (tangent - tangent.dot(normal) * normal).normalized();
    }
    put("NORMAL", normals, false);
    if (tangents.rows() > 0) put("TANGENT", tangents, false);
  }

  void update_values(const GltfDocument::Block& block) {
    std::vector<std::string> names;
    const std::vector<Attribute> present = document_.attributes_of(block, &names);
    std::map<std::string, Signal> changed = new_gltf_attributes(mesh_, present, block.part.first, block.part.count);
    for (std::size_t k = 0; k < present.size(); ++k) {
      const auto is_it = [&](const Attribute& each) {
        return each.name == present[k].name && each.on == Elements::vertices;
      };
      const auto attribute = std::ranges::find_if(mesh_.attributes, is_it);
      if (attribute == mesh_.attributes.end()) continue;
      const auto given = attribute->values.segment(block.part.first, block.part.count);
      if ((given == present[k].values || given.isNaN()).all()) continue;
      if (!changed.contains(names[k])) changed[names[k]] = document_.read(block, names[k], 1, 4);
      auto column = changed[names[k]].col(Index(k) - (std::ranges::find(names, names[k]) - names.begin()));
      column = given.isNaN().select(present[k].values, given);
      if (names[k] == "COLOR_0") column = column.max(0).min(1);
    }
    for (const auto& [name, values] : changed) put(name, values, false);
  }

  void put(const std::string& name, const Signal& values, bool exactly) {
    const bool is_own = attributes_.contains(name) && !shared_.at(attributes_[name]);
    if (is_own && asset_.overwrite(attributes_[name], values, exactly)) return;
    if (!is_own) attributes_[name] = asset_.json["accessors"].size();
    asset_.store(attributes_[name], values);
  }

  const GltfDocument& document_;
  const Mesh& mesh_;
  GltfAsset asset_;
  /// For each accessor of the source.
  std::vector<bool> shared_;
  /// Those of the block at hand.
  GltfAsset::Json attributes_;
};

/// Floats would round a mesh that lies far from the origin, so such a mesh's node gets the offset.
std::string encode_gltf(const Mesh& mesh) {
  GltfAsset asset;
  const auto add = [&](const Signal& values, NumberType type = NumberType::float32) {
    const std::size_t accessor = asset.json["accessors"].size();
    asset.store(accessor, values, type);
    return accessor;
  };
  GltfAsset::Json primitive, node;
  Eigen::RowVector3d origin = Eigen::RowVector3d::Zero();
  if (!Precision(mesh).fits(NumberType::float32, mesh.vertices)) {
    origin = mesh.vertices.colwise().mean();
    node["translation"] = {origin.x(), origin.y(), origin.z()};
  }
  primitive["attributes"]["POSITION"] = add(mesh.vertices.rowwise() - origin);
  for (const auto& [name, values] : new_gltf_attributes(mesh, {}, 0, mesh.vertices.rows()))
    primitive["attributes"][name] = add(values);
  if (mesh.faces.size() == 0) primitive["mode"] = 0;
  if (mesh.faces.size() > 0)
    primitive["indices"] = add(triangle_rows(mesh).cast<double>().reshaped<Eigen::RowMajor>(), NumberType::uint32);
  node["mesh"] = 0;
  asset.json["meshes"][0]["primitives"][0] = primitive;
  asset.json["nodes"][0] = node;
  asset.json["scenes"][0]["nodes"][0] = asset.json["scene"] = 0;
  return asset.encode(true);
}

std::string package_gltf(const std::filesystem::path& file, std::string glb) {
  return lower_extension(file) == ".gltf" ? GltfAsset(file, glb).encode(false) : std::move(glb);
}

}  // namespace

const MeshCodec gltf_codec{.open = open_gltf,
                           .encode = encode_gltf,
                           .package = package_gltf,
                           .holds_vertex_attributes = true,
                           .only_triangles = true,
                           .needs_faces = false};

bool GltfDocument::can_hold(const Mesh& /*mesh*/, const Attribute& attribute) const {
  return attribute.on == Elements::vertices;
}

Phrases GltfDocument::lost(const Mesh& mesh) const {
  Phrases phrases = lost_in_instances(mesh, instances);
  if (was_compressed) phrases.emplace_back("Draco compression");
  return phrases;
}

std::string GltfDocument::update(const Mesh& mesh) const {
  return checking_json(asset.file, [&] { return GltfUpdate(*this, mesh).run(); });
}

Format gltf_format() {
  return mesh_format("glTF", {".glb", ".gltf"}, gltf_codec,
                     [](std::string_view start) { return start.starts_with("glTF"); });
}

}  // namespace selvage::detail
