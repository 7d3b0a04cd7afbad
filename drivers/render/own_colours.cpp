#include "own_colours.hpp"

#include <fmt/format.h>
#include <utility>

#include <selvage/error.hpp>

#include "scene.hpp"

namespace selvage::detail {
namespace {

Index texel_index(double coordinate, TextureWrap wrap, Index count) {
  if (wrap == TextureWrap::repeat) coordinate -= std::floor(coordinate);
  if (wrap == TextureWrap::mirror) coordinate = std::abs(coordinate - 2 * std::round(coordinate / 2));
  return coordinate > 0 ? std::min(Index(std::min(coordinate, 1.0) * double(count)), count - 1) : 0;
}

/// Shaded more strongly than a scalar, so that the shape still shows under its colours.
Rgb shaded_own_colour(double brightness, const Tint& tint) { return to_bytes(tint * (0.36 + 0.68 * brightness)); }

}  // namespace

OwnColours::OwnColours(const Mesh& mesh, std::vector<std::string>& warnings)
    : mesh_(mesh),
      of_vertex_(attribute_colours(mesh.attributes, Elements::vertices)),
      of_face_(attribute_colours(mesh.attributes, Elements::faces)),
      materials_(read_materials(mesh)) {
  warnings.insert(warnings.end(), materials_.warnings.begin(), materials_.warnings.end());
  for (const TextureFile& image : std::exchange(materials_.images, {})) {
    textures_.emplace_back();
    try {
      textures_.back() = decode_texels(image.name, image.bytes);
    } catch (const InputError& error) {
      warnings.push_back(fmt::format("a texture is left out: {}", error.what()));
    }
  }
  for (Material& material : materials_.materials) {
    if (material.image >= 0 && textures_[material.image].colours.empty()) material.image = -1;
  }
}

bool OwnColours::empty() const {
  const auto is_one_grey = [](const Signal& colours) {
    return colours.size() == 0 || (colours == colours(0, 0)).all();
  };
  const auto is_like_first = [&](const Material& material) {
    return material.image < 0 && (material.colour == materials_.materials[0].colour[0]).all();
  };
  return is_one_grey(of_vertex_) && is_one_grey(of_face_) && std::ranges::all_of(materials_.materials, is_like_first);
}

bool OwnColours::fill(DepthBuffer& buffer, std::span<DepthBuffer::Corner> polygon, Index face,
                      double brightness) const {
  const int place = materials_.of_face.empty() ? -1 : materials_.of_face[face];
  const Material* material = place >= 0 ? &materials_.materials[place] : nullptr;
  const Index size = std::ssize(polygon), first = mesh_.faces.start(face);
  if (material != nullptr && material->image >= 0 && materials_.corners.middleRows(first, size).allFinite()) {
    const Texels& texture = textures_[material->image];
    const Tint tint = material->tints_image ? material->colour : Tint::Ones();
    for (Index k = 0; k < size; ++k) polygon[k].tail<2>() = materials_.corners.row(first + k).transpose();
    buffer.fill(polygon, [&](const DepthBuffer::Corner& here) {
      const Index x = texel_index(here[5], material->wrap[0], texture.width);
      const Rgb& texel =
          texture.colours[texel_index(1 - here[6], material->wrap[1], texture.height) * texture.width + x];
      return shaded_own_colour(brightness, tint * Tint(texel[0], texel[1], texel[2]));
    });
    return true;
  }
  bool on_vertices = of_vertex_.size() > 0;
  for (Index k = 0; k < size && on_vertices; ++k) {
    polygon[k].tail<3>() = of_vertex_.row(mesh_.faces[face][k]).transpose();
    on_vertices = polygon[k].allFinite();
  }
  if (of_face_.size() > 0 && of_face_.row(face).allFinite()) {
    buffer.fill_flat(polygon, shaded_own_colour(brightness, of_face_.row(face)));
  } else if (on_vertices) {
    buffer.fill(polygon,
                [&](const DepthBuffer::Corner& here) { return shaded_own_colour(brightness, here.tail<3>()); });
  } else if (material != nullptr) {
    buffer.fill_flat(polygon, shaded_own_colour(brightness, 255 * material->colour));
  } else {
    return false;
  }
  return true;
}

}  // namespace selvage::detail
