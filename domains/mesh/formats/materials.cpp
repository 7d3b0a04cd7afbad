#include <selvage/detail/materials.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <map>

#include <selvage/detail/file.hpp>

#include "mesh_codec.hpp"
#include "scenes/gltf.hpp"

namespace selvage::detail {
namespace {

/// A file may have been moved away from the folders that its name gives, so it is also sought beside `from`.
std::optional<std::filesystem::path> linked_file(const std::filesystem::path& from, std::string name) {
  std::ranges::replace(name, '\\', '/');
  const std::filesystem::path link(name);
  for (const std::filesystem::path& file : {from.parent_path() / link, from.parent_path() / link.filename()}) {
    if (std::error_code ignored; is_regular_file(file, ignored)) return file;
  }
  return std::nullopt;
}

/// Its place among the images, or −1 with a warning. `load` gives its bytes.
template <class Load>
int add_texture_image(MeshMaterials& found, const std::string& name, const Load& load) {
  const auto known = std::ranges::find(found.images, name, &TextureFile::name);
  if (known != found.images.end()) return int(known - found.images.begin());
  try {
    found.images.push_back({name, load()});
    return int(found.images.size()) - 1;
  } catch (const InputError& error) {
    add_phrase(found.warnings, fmt::format("a texture is left out: {}", error.what()));
    return -1;
  }
}

int add_linked_image(MeshMaterials& found, const std::filesystem::path& from, const std::string& name) {
  const std::optional<std::filesystem::path> file = linked_file(from, name);
  return add_texture_image(found, file ? file->string() : name, [&] {
    if (!file) refuse(from, fmt::format("it needs {}, which is not beside it", excerpt(name)));
    return read_file(*file);
  });
}

std::vector<std::string_view> words_of_line(TextScanner& text) {
  std::vector<std::string_view> words;
  for (auto word = text.word(); !word.empty(); word = text.word()) words.push_back(word);
  return words;
}

/// The file name that follows the options of `map_Kd`.
std::string texture_name(std::span<const std::string_view> words) {
  while (words.size() > 2 && words[0].starts_with('-')) {
    words = words.subspan(2);
    while (words.size() > 1 && parse_number(words[0])) words = words.subspan(1);
  }
  return fmt::to_string(fmt::join(words, " "));
}

/// Only the materials in `used` are read. It gets their places.
void read_mtl(const std::filesystem::path& file, std::map<std::string, int>& used, MeshMaterials& found) {
  const TextFile content(file);
  TextScanner text(file, content.text, {.comments = true});
  Material* material = nullptr;
  for (auto keyword = text.word_across_lines(); !keyword.empty(); keyword = text.word_across_lines()) {
    const std::vector<std::string_view> words = words_of_line(text);
    if (is_keyword(keyword, "newmtl")) {
      const auto place = used.find(fmt::to_string(fmt::join(words, " ")));
      if (place != used.end()) place->second = int(found.materials.size());
      material = place != used.end() ? &found.materials.emplace_back() : nullptr;
    }
    if (material == nullptr || words.empty()) continue;
    if (is_keyword(keyword, "map_kd")) material->image = add_linked_image(found, file, texture_name(words));
    for (std::size_t c = 0; c < 3 && is_keyword(keyword, "kd"); ++c)
      material->colour[Index(c)] = parse_number(words[std::min(c, words.size() - 1)]).value_or(1);
  }
}

void read_obj_materials(const MeshSource& source, MeshMaterials& found) {
  std::map<std::string, int> used;
  std::vector<const int*> of_face;
  const int* current = nullptr;
  TextScanner text = source.scanner();
  for (auto keyword = text.word_across_lines(); !keyword.empty(); keyword = text.word_across_lines()) {
    if (is_keyword(keyword, "usemtl"))
      current = &used.emplace(fmt::to_string(fmt::join(words_of_line(text), " ")), -1).first->second;
    if (is_keyword(keyword, "f")) of_face.push_back(current);
    while (!text.word().empty()) continue;
  }
  bool has_library = false;
  for (const std::string& name : source.material_files) {
    const std::optional<std::filesystem::path> file = linked_file(source.file, name);
    if (file) read_mtl(*file, used, found);
    has_library = has_library || file;
  }
  if (!has_library && !used.empty()) {
    found.warnings.push_back(fmt::format("the materials are left out: {}: it needs {}, which is not beside it",
                                         source.file.string(), excerpt(source.material_files.back())));
  }
  for (std::size_t f = 0; f < of_face.size(); ++f) found.of_face[f] = of_face[f] != nullptr ? *of_face[f] : -1;
}

void read_ply_materials(const Mesh& mesh, MeshMaterials& found) {
  const std::vector<std::string>& files = mesh.source->texture_files;
  for (const TexturedMaterial& textured : texture_coordinates(mesh).materials) {
    const std::string& name = textured.name == "default" ? files[0] : textured.name;
    if (std::ranges::count(files, name) == 0) continue;
    for (const int f : textured.faces) found.of_face[f] = int(found.materials.size());
    found.materials.push_back({.image = add_linked_image(found, mesh.source->file, name)});
  }
}

Material gltf_material(const GltfAsset& asset, std::size_t number, MeshMaterials& found) {
  using Json = GltfAsset::Json;
  const Json base = asset.item("materials", number).value("pbrMetallicRoughness", Json::object());
  const auto linear = base.value("baseColorFactor", std::array{1.0, 1.0, 1.0});
  Material material{.colour = Eigen::Array3d(linear.data()).max(0).pow(1 / 2.2), .tints_image = true};
  if (!base.contains("baseColorTexture")) return material;
  const Json& texture = asset.item("textures", base["baseColorTexture"].at("index"));
  if (!texture.contains("source")) {
    add_phrase(found.warnings,
               fmt::format("a texture is left out: {}: it is neither a PNG nor a JPEG", asset.file.string()));
    return material;
  }
  const Json& image = asset.item("images", texture["source"]);
  material.image =
      add_texture_image(found, fmt::format("{}, image {}", asset.file.string(), texture["source"].dump()), [&] {
        if (image.contains("uri")) return asset.load(image["uri"]);
        asset.item("bufferViews", image.at("bufferView"));
        return asset.views[asset.whole(image, "bufferView")];
      });
  const Json sampler = texture.contains("sampler") ? asset.item("samplers", texture["sampler"]) : Json::object();
  constexpr int clamp_to_edge = 33071, mirrored_repeat = 33648;
  for (const int axis : {0, 1}) {
    const int mode = sampler.value(axis == 0 ? "wrapS" : "wrapT", 0);
    if (mode == clamp_to_edge) material.wrap[axis] = TextureWrap::clamp;
    if (mode == mirrored_repeat) material.wrap[axis] = TextureWrap::mirror;
  }
  return material;
}

void read_gltf_materials(const GltfDocument& document, MeshMaterials& found) {
  std::map<std::size_t, int> places;
  for (const GltfDocument::FaceRun& run : document.runs) {
    if (!run.material) continue;
    const auto [place, is_new] = places.emplace(*run.material, int(found.materials.size()));
    if (is_new) found.materials.push_back(gltf_material(document.asset, *run.material, found));
    std::fill(found.of_face.begin() + run.first, found.of_face.begin() + run.end, place->second);
  }
}

void colour_face(MeshMaterials& found, Index face, const Eigen::Array3d& colour) {
  if (found.materials.empty() || (found.materials.back().colour != colour).any()) found.materials.push_back({colour});
  found.of_face[face] = int(found.materials.size()) - 1;
}

void read_off_colours(const Mesh& mesh, MeshMaterials& found) {
  TextScanner text = mesh.source->scanner();
  text.seek(mesh.source->position[0].offsets[mesh.vertices.rows() - 1]);
  text.rest_of_line();
  double brightest = 0;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    text.word_across_lines();
    const std::vector<std::string_view> words = words_of_line(text);
    const std::size_t corners = mesh.faces[f].size();
    if (words.size() < corners + 3) continue;
    const auto channel = [&](std::size_t c) { return text.number(words[corners + c], "a colour"); };
    colour_face(found, f, {channel(0), channel(1), channel(2)});
    brightest = std::max(brightest, found.materials.back().colour.maxCoeff());
  }
  for (Material& material : found.materials) material.colour /= brightest > 1 ? 255 : 1;
}

/// Five bits to a channel follow each facet. Materialise's files, whose header has COLOR=, put red lowest and clear the
/// top bit of a colour. VisCAM's put blue lowest and set that bit.
void read_stl_colours(const MeshSource& source, MeshMaterials& found) {
  const bool materialise = std::string_view(source.bytes).substr(0, 80).find("COLOR=") != std::string_view::npos;
  for (std::size_t f = 0; f < found.of_face.size(); ++f) {
    const char* after_corners = &source.bytes[source.position[2].offsets[3 * f + 2] + 4];
    const auto word = int(load_number(after_corners, NumberType::uint16, std::endian::little));
    if ((word >> 15 == 1) == materialise) continue;
    const Eigen::Array3d colour = Eigen::Array3i(word & 31, word >> 5 & 31, word >> 10 & 31).cast<double>() / 31;
    colour_face(found, Index(f), materialise ? colour : Eigen::Array3d(colour.reverse()));
  }
}

}  // namespace

MeshMaterials read_materials(const Mesh& mesh) {
  MeshMaterials found;
  const MeshSource* source = mesh.source.get();
  if (source == nullptr || fingerprint(mesh.faces) != source->faces_fingerprint) return found;
  found.of_face.assign(mesh.faces.size(), -1);
  const bool has_face_colours =
      std::ranges::count(source->extras, "face colours") > 0 && mesh.vertices.rows() == source->vertices.rows();
  try {
    if (const auto* gltf = dynamic_cast<const GltfDocument*>(source->document.get()))
      checking_json(source->file, [&] { read_gltf_materials(*gltf, found); });
    if (source->codec == &obj_codec && !source->material_files.empty()) read_obj_materials(*source, found);
    if (source->codec == &ply_codec && !source->texture_files.empty()) read_ply_materials(mesh, found);
    if (source->codec == &off_codec && has_face_colours) read_off_colours(mesh, found);
    if (source->codec == &stl_codec && has_face_colours) read_stl_colours(*source, found);
    if (!found.images.empty()) found.corners = texture_coordinates(mesh).corners;
  } catch (const InputError& error) {
    found = {};
    found.warnings.push_back(fmt::format("the materials are left out: {}", error.what()));
  }
  return found;
}

}  // namespace selvage::detail
