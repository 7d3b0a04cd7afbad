#include <fmt/format.h>
#include <deque>
#include <map>

#include "../colours.hpp"
#include "gltf.hpp"

namespace selvage::detail {
namespace {

using GltfJson = GltfAsset::Json;

Eigen::AffineCompact3d node_transform(const GltfJson& node) {
  Eigen::AffineCompact3d transform;
  if (node.contains("matrix")) {
    transform.matrix() = Eigen::Matrix4d::Map(node["matrix"].get<std::array<double, 16>>().data()).topRows<3>();
    return transform;
  }
  const auto shift = node.value("translation", std::array<double, 3>{}),
             scale = node.value("scale", std::array{1.0, 1.0, 1.0});
  const auto turn = node.value("rotation", std::array{0.0, 0.0, 0.0, 1.0});
  transform.linear() =
      Eigen::Quaterniond(turn.data()).normalized().toRotationMatrix() * Eigen::Vector3d(scale.data()).asDiagonal();
  transform.translation() = Eigen::Vector3d(shift.data());
  return transform;
}

/// Where each mesh of the shown scene stands. A file with no scene is a plain list of meshes.
std::multimap<std::size_t, Eigen::AffineCompact3d> place_meshes(const GltfAsset& asset, Phrases& extras) {
  std::multimap<std::size_t, Eigen::AffineCompact3d> places;
  const Eigen::AffineCompact3d identity = Eigen::AffineCompact3d::Identity();
  std::deque<std::pair<GltfJson, Eigen::AffineCompact3d>> queue;
  if (asset.json.contains("scenes")) {
    for (const GltfJson& root :
         asset.item("scenes", asset.whole(asset.json, "scene", 0)).value("nodes", GltfJson::array()))
      queue.emplace_back(root, identity);
  }
  std::map<std::size_t, bool> seen;
  for (; !queue.empty(); queue.pop_front()) {
    const GltfJson& node = asset.item("nodes", queue.front().first);
    if (std::exchange(seen[queue.front().first], true)) continue;
    const Eigen::AffineCompact3d transform = queue.front().second * node_transform(node);
    for (const GltfJson& child : node.value("children", GltfJson::array())) queue.emplace_back(child, transform);
    if (!node.contains("mesh")) continue;
    // Only its joints move a skinned mesh.
    places.emplace(asset.whole(node, "mesh"), node.contains("skin") ? identity : transform);
    if (node.value("extensions", GltfJson::object()).contains("EXT_mesh_gpu_instancing"))
      add_phrase(extras, "GPU instances");
  }
  const std::size_t meshes = asset.json.at("meshes").size();
  for (std::size_t mesh = 0; mesh < meshes && !places.empty(); ++mesh) {
    if (!places.contains(mesh)) add_phrase(extras, "meshes outside the scene");
  }
  if (places.size() > 1) extras.emplace_back("the division into objects");
  if (places.empty()) {
    for (std::size_t mesh = 0; mesh < meshes; ++mesh) places.emplace(mesh, identity);
  }
  return places;
}

/// The blocks from `own_blocks` on are those of this instance of the mesh.
void add_primitive(GltfDocument& document, std::size_t mesh, const GltfJson& primitive,
                   const Eigen::AffineCompact3d& place, std::size_t own_blocks, SceneBuilder& scene, Phrases& extras) {
  const GltfAsset& asset = document.asset;
  constexpr std::size_t points = 0, triangles = 4, strip = 5, fan = 6;
  const std::size_t mode = asset.whole(primitive, "mode", triangles);
  if (mode > fan) refuse(asset.file, fmt::format("{} is no mode of a primitive", mode));
  const GltfJson& attributes = primitive.at("attributes");
  if (mode != points && mode < triangles) return add_phrase(extras, "lines");
  if (!attributes.contains("POSITION")) return;
  if (primitive.contains("targets")) add_phrase(extras, "morph targets");
  if (attributes.contains("NORMAL")) add_phrase(extras, "normals");
  if (attributes.contains("TEXCOORD_0")) add_phrase(extras, "texture coordinates");

  auto& blocks = document.blocks;
  std::size_t block = blocks.size();
  for (std::size_t k = own_blocks; k < blocks.size(); ++k) block = blocks[k].attributes == attributes ? k : block;
  if (block == blocks.size()) {
    const Signal local = asset.read(attributes["POSITION"]);
    if (local.cols() != 3) refuse(asset.file, "a POSITION must be a VEC3");
    blocks.push_back({mesh, attributes, scene.add_part(asset.file, local, place)});
  }
  if (mode == points) return;

  const ScenePart& part = blocks[block].part;
  const Signal indices = primitive.contains("indices")
                             ? asset.read(primitive["indices"])
                             : Signal(Eigen::ArrayXd::LinSpaced(part.count, 0, double(part.count - 1)));
  if (indices.cols() != 1 || (mode == triangles && indices.rows() % 3 != 0))
    refuse(asset.file,
           fmt::format("a primitive has {} indices, which make no whole number of triangles", indices.size()));
  const Index first = scene.faces().size();
  for (Index k = 0; k + 2 < indices.rows(); k += mode == triangles ? 3 : 1) {
    std::array corners{indices(mode == fan ? 0 : k, 0), indices(k + 1, 0), indices(k + 2, 0)};
    if (mode == strip && k % 2 == 1) std::swap(corners[1], corners[2]);
    // Strips are joined by triangles that repeat a vertex.
    if (mode != strip || (corners[0] != corners[1] && corners[1] != corners[2] && corners[2] != corners[0]))
      scene.add_triangle(asset.file, part, corners);
  }
  document.runs.push_back({block, first, scene.faces().size(), {}});
  if (primitive.contains("material")) document.runs.back().material = asset.whole(primitive, "material");
}

/// NaN on the blocks that lack one.
void gather_attributes(const GltfDocument& document, Mesh& mesh) {
  for (const GltfDocument::Block& block : document.blocks) {
    for (const Attribute& own : document.attributes_of(block)) {
      auto all = std::ranges::find(mesh.attributes, own.name, &Attribute::name);
      if (all == mesh.attributes.end()) {
        require_room_for(document.asset.file, 8 * double(mesh.vertices.rows()) * double(mesh.attributes.size()));
        all = mesh.attributes.insert(all, {own.name, own.on, Eigen::ArrayXd::Constant(mesh.vertices.rows(), NAN)});
      }
      all->values.segment(block.part.first, block.part.count) = own.values;
    }
    for (const char* name : {"NORMAL", "TANGENT"}) {
      if (block.attributes.contains(name)) document.read(block, name, 3, 4);
    }
  }
}

}  // namespace

Signal GltfDocument::read(const Block& block, const std::string& name, Index least, Index most) const {
  Signal values = asset.read(block.attributes.at(name));
  if (values.rows() != block.part.count || values.cols() < least || values.cols() > most) {
    refuse(asset.file, fmt::format("{} has {} rows of {} numbers, which does not suit its {} vertices", excerpt(name),
                                   values.rows(), values.cols(), block.part.count));
  }
  return values;
}

std::vector<Attribute> GltfDocument::attributes_of(const Block& block, std::vector<std::string>* names) const {
  std::vector<Attribute> columns;
  for (const auto& entry : block.attributes.items()) {
    const std::string& name = entry.key();
    const bool colour = name == "COLOR_0";
    if (!colour && !name.starts_with('_')) continue;
    const Signal values = read(block, name, colour ? 3 : 1, 4);
    for (Index c = 0; c < values.cols(); ++c) {
      columns.push_back({colour ? std::string(colour_names[c]) : name.substr(1), Elements::vertices, values.col(c)});
      if (!colour && values.cols() > 1) columns.back().name += fmt::format("_{}", c);
      if (names != nullptr) names->push_back(name);
    }
  }
  return columns;
}

std::string GltfDocument::material_name(std::optional<std::size_t> material) const {
  if (!material) return "default";
  const std::string name = asset.item("materials", *material).value("name", "");
  const auto has_it = [&](const GltfJson& other) { return other.value("name", "") == name; };
  const GltfJson& all = asset.json["materials"];
  return !name.empty() && std::count_if(all.begin(), all.end(), has_it) == 1 ? name : std::to_string(*material);
}

TextureCoordinates GltfDocument::texture_coordinates() const {
  return checking_json(asset.file, [&] {
    TextureCoordinates result{CornerCoordinates::Constant(std::ssize(faces.corners()), 2, NAN), {}};
    for (const FaceRun& run : runs) {
      const GltfJson::json_pointer base_colour("/pbrMetallicRoughness/baseColorTexture");
      const GltfJson none = GltfJson::object(),
                     texture = run.material ? asset.item("materials", *run.material).value(base_colour, none) : none;
      const GltfJson change = texture.value(GltfJson::json_pointer("/extensions/KHR_texture_transform"), none);
      const std::string name =
          fmt::format("TEXCOORD_{}", asset.whole(change, "texCoord", asset.whole(texture, "texCoord", 0)));
      const Block& block = blocks[run.block];
      if (!block.attributes.contains(name)) continue;
      const auto offset = change.value("offset", std::array{0.0, 0.0}),
                 scale = change.value("scale", std::array{1.0, 1.0});
      const Eigen::Matrix2d linear = Eigen::Rotation2Dd(-change.value("rotation", 0.0)) *
                                     Eigen::Matrix2d(Eigen::Vector2d(scale.data()).asDiagonal());
      const Signal stored = read(block, name, 2, 2);
      for (Index c = 3 * run.first; c < 3 * run.end; ++c) {
        const Eigen::Vector2d uv = linear * stored.row(faces.corners()[c] - block.part.first).matrix().transpose();
        // glTF's v runs down the image.
        result.corners.row(c) << uv.x() + offset[0], 1 - (uv.y() + offset[1]);
        if (!result.corners.row(c).allFinite()) refuse(asset.file, "a texture coordinate is not finite");
      }
      const std::string material = material_name(run.material);
      auto place = std::ranges::find(result.materials, material, &TexturedMaterial::name);
      if (place == result.materials.end()) place = result.materials.insert(place, {material, {}});
      for (Index f = run.first; f < run.end; ++f) place->faces.push_back(int(f));
    }
    return result;
  });
}

Mesh open_gltf(MeshSource& source) {
  return checking_json(source.file, [&] {
    source.format_name = source.bytes.starts_with("glTF") ? "GLB" : "glTF";
    auto document = std::make_unique<GltfDocument>(GltfAsset(source.file, std::exchange(source.bytes, {})));
    GltfAsset& asset = document->asset;
    if (!asset.json.contains("meshes")) refuse(source.file, "it has no meshes");
    document->was_compressed = decompress_draco(asset);
    SceneBuilder scene;
    auto& blocks = document->blocks;
    std::map<std::size_t, std::size_t> first_blocks;
    for (const auto& [mesh, place] : place_meshes(asset, source.extras)) {
      const std::size_t own = blocks.size(), first = first_blocks.emplace(mesh, own).first->second;
      for (const GltfJson& primitive : asset.item("meshes", mesh).at("primitives"))
        add_primitive(*document, mesh, primitive, place, own, scene, source.extras);
      for (std::size_t k = own; k < blocks.size() && first != own; ++k) {
        blocks[k].is_first = false;
        document->instances.emplace_back(blocks[first + k - own].part, blocks[k].part);
      }
    }
    for (const char* list : {"materials", "textures", "animations", "skins", "cameras"}) {
      if (asset.json.contains(list)) source.extras.emplace_back(list);
    }
    for (const GltfJson& image : asset.json.value("images", GltfJson::array())) {
      const std::optional<std::string> name = image.contains("uri") ? file_of_uri(image["uri"]) : std::nullopt;
      if (name) source.texture_files.push_back(*name);
    }
    document->faces = scene.faces();
    Mesh mesh = scene.finish();
    gather_attributes(*document, mesh);
    source.document = std::move(document);
    return mesh;
  });
}

}  // namespace selvage::detail
