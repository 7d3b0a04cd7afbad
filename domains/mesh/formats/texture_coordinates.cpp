#include <fmt/format.h>
#include <cmath>
#include <map>

#include <selvage/detail/file.hpp>
#include <selvage/mesh_texture.hpp>

#include "mesh_codec.hpp"

namespace selvage {
namespace {

using detail::is_keyword;
using detail::MeshSource;

/// Each face's material, as an index into `names`.
struct FaceMaterials {
  int number(const std::string& name) {
    const auto [place, is_new] = numbers.emplace(name, int(names.size()));
    if (is_new) names.push_back(name);
    return place->second;
  }

  std::vector<int> of_face;
  std::vector<std::string> names{"default"};
  std::map<std::string, int> numbers{{"default", 0}};
};

constexpr std::string_view not_finite = "a texture coordinate is not finite";

/// Parses the file a second time, so that reading a mesh does not pay for texture coordinates. The first pass has
/// checked the faces' indices.
void read_obj_texture(const MeshSource& source, CornerCoordinates& corners, FaceMaterials& materials) {
  detail::TextScanner text = source.scanner();
  const auto coordinate = [&](std::string_view word) {
    const double value = text.number(word, "a texture coordinate");
    if (!std::isfinite(value)) text.refuse(word, not_finite);
    return value;
  };
  std::vector<Eigen::RowVector2d> points;
  std::vector<std::int64_t> point_of_corner;
  int material = 0;
  std::size_t face = 0;
  for (auto keyword = text.word_across_lines(); !keyword.empty(); keyword = text.word_across_lines()) {
    if (is_keyword(keyword, "vt")) {
      const double u = coordinate(text.word());
      const std::string_view v = text.word();
      points.emplace_back(u, v.empty() ? 0 : coordinate(v));
      while (!text.word().empty()) continue;
    } else if (is_keyword(keyword, "usemtl")) {
      std::string name;
      for (auto word = text.word(); !word.empty(); word = text.word()) (name += name.empty() ? "" : " ") += word;
      material = name.empty() ? 0 : materials.number(name);
    } else if (is_keyword(keyword, "f")) {
      materials.of_face[face++] = material;
      for (auto word = text.word(); !word.empty(); word = text.word()) {
        word.remove_prefix(std::min(word.find('/'), word.size() - 1) + 1);
        word = word.substr(0, word.find('/'));
        const std::int64_t number = word.empty() ? 0 : text.integer(word, "a texture coordinate number");
        point_of_corner.push_back(number < 0 ? std::ssize(points) + number : number - 1);
      }
    } else {
      while (!text.word().empty()) continue;
    }
  }
  for (Index c = 0; c < corners.rows() && !points.empty(); ++c) {
    if (point_of_corner[c] >= 0) corners.row(c) = points[point_of_corner[c]];
  }
}

void read_texcoord_lists(const MeshSource& source, const Faces& faces, CornerCoordinates& corners) {
  const Eigen::ArrayXd numbers = source.values(source.texcoords);
  for (Index f = 0, begin = 0; f < faces.size(); begin = Index(source.texcoord_ends[f++])) {
    const Index count = Index(source.texcoord_ends[f]) - begin, size = std::ssize(faces[f]);
    if (count == 0) continue;
    if (count != 2 * size) {
      source.refuse(source.texcoords.offsets[begin],
                    fmt::format("a face of {} corners has {} numbers in 'texcoord', not {}", size, count, 2 * size));
    }
    for (Index k = 0; k < count; ++k) {
      if (!std::isfinite(numbers[begin + k])) source.refuse(source.texcoords.offsets[begin + k], not_finite);
      corners(faces.start(f) + k / 2, k % 2) = numbers[begin + k];
    }
  }
}

const Attribute* attribute_named(const Mesh& mesh, std::string_view name, Elements on) {
  for (const Attribute& attribute : mesh.attributes) {
    if (attribute.on == on && is_keyword(attribute.name, name)) return &attribute;
  }
  return nullptr;
}

void read_vertex_texture(const Mesh& mesh, CornerCoordinates& corners) {
  for (const auto& names : {std::pair("texture_u", "texture_v"), std::pair("s", "t"), std::pair("u", "v")}) {
    const std::array axes{attribute_named(mesh, names.first, Elements::vertices),
                          attribute_named(mesh, names.second, Elements::vertices)};
    if (axes[0] == nullptr || axes[1] == nullptr) continue;
    for (int axis = 0; axis < 2; ++axis) {
      const detail::StoredField* stored =
          mesh.source ? mesh.source->find_attribute(axes[axis]->name, Elements::vertices) : nullptr;
      for (Index c = 0; c < corners.rows(); ++c) {
        const int v = mesh.faces.corners()[c];
        corners(c, axis) = axes[axis]->values[v];
        if (!std::isfinite(corners(c, axis)) && stored != nullptr && v < std::ssize(stored->offsets))
          mesh.source->refuse(stored->offsets[v], not_finite);
      }
    }
    return;
  }
}

void read_texture_numbers(const Mesh& mesh, FaceMaterials& materials) {
  const Attribute* numbers = attribute_named(mesh, "texnumber", Elements::faces);
  if (numbers == nullptr) return;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    const double number = numbers->values[f];
    const bool named = mesh.source && number >= 0 && number < double(mesh.source->texture_files.size());
    materials.of_face[f] =
        materials.number(named ? mesh.source->texture_files[std::size_t(number)] : fmt::format("{}", number));
  }
}

}  // namespace

TextureCoordinates texture_coordinates(const Mesh& mesh) {
  validate(mesh);
  TextureCoordinates result{CornerCoordinates::Constant(std::ssize(mesh.faces.corners()), 2, NAN), {}};
  FaceMaterials materials{std::vector<int>(mesh.faces.size())};
  const MeshSource* source = mesh.source.get();
  const bool obj = source != nullptr && source->codec == &detail::obj_codec;
  TextureCoordinates stored =
      source != nullptr && source->document ? source->document->texture_coordinates() : TextureCoordinates();
  if (obj || !stored.materials.empty() || (source != nullptr && !source->texcoords.offsets.empty())) {
    if (detail::fingerprint(mesh.faces) != source->faces_fingerprint)
      detail::refuse(source->file, "its texture coordinates do not fit the faces, which have been changed");
    if (!stored.materials.empty()) return stored;
    obj ? read_obj_texture(*source, result.corners, materials)
        : read_texcoord_lists(*source, mesh.faces, result.corners);
  } else {
    read_vertex_texture(mesh, result.corners);
  }
  read_texture_numbers(mesh, materials);

  std::vector<int> places(materials.names.size(), -1);
  for (int f = 0; f < mesh.faces.size(); ++f) {
    if (!result.corners.middleRows(mesh.faces.start(f), std::ssize(mesh.faces[f])).allFinite()) continue;
    int& place = places[materials.of_face[f]];
    if (place < 0) {
      place = int(result.materials.size());
      result.materials.push_back({materials.names[materials.of_face[f]], {}});
    }
    result.materials[place].faces.push_back(f);
  }
  return result;
}

}  // namespace selvage
