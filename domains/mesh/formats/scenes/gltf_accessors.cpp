#include <fmt/format.h>
#include <algorithm>

#include "../source.hpp"
#include "gltf_asset.hpp"

namespace selvage::detail {
namespace {

/// By NumberType. glTF has no int32, and nothing of 64 bits.
constexpr std::array<std::size_t, 10> gltf_component_types{5120, 5121, 5122, 5123, 0, 5125, 0, 0, 5126, 0};
constexpr std::array<std::string_view, 4> gltf_vector_types{"SCALAR", "VEC2", "VEC3", "VEC4"};

}  // namespace

GltfAsset::Elements GltfAsset::locate(const Json& place, const Json& shape, std::size_t count, Index width) const {
  const std::size_t code = whole(shape, "componentType");
  const auto* const found = std::ranges::find(gltf_component_types, code);
  if (code == 0 || found == gltf_component_types.end()) refuse(file, fmt::format("{} is no componentType", code));
  Elements elements{
      {.type = NumberType(found - gltf_component_types.begin()), .order = std::endian::little}, Index(count), width};
  if (shape.value("normalized", false) && is_integer(elements.coding.type))
    elements.coding.slope = 1 / nearest_in(elements.coding.type, 0x1p40);
  const std::size_t size = size_of(elements.coding.type) * width;
  elements.stride = whole(item("bufferViews", place.at("bufferView")), "byteStride", 0);
  if (elements.stride == 0) elements.stride = size;
  elements.view = whole(place, "bufferView");
  elements.offset = whole(place, "byteOffset", 0);
  const double end = double(elements.offset) + (double(count) - 1) * double(elements.stride) + double(size);
  if (count == 0 || elements.stride < size || end > double(views.at(elements.view).size()))
    refuse(file, fmt::format("an accessor of {} elements does not fit buffer view {}", count, elements.view));
  return elements;
}

GltfAsset::Elements GltfAsset::locate(const Json& accessor) const {
  const Index width =
      std::ranges::find(gltf_vector_types, accessor.at("type").get<std::string>()) - gltf_vector_types.begin() + 1;
  if (width > 4) refuse(file, "an accessor of vertices is neither a scalar nor a vector");
  const std::size_t count = whole(accessor, "count");
  return accessor.contains("bufferView") ? locate(accessor, accessor, count, width) : Elements{{}, Index(count), width};
}

Signal GltfAsset::read(const Elements& elements) const {
  require_room_for(file, 8 * double(elements.count) * double(elements.width));
  Signal values = Signal::Zero(elements.count, elements.width);
  for (Index c = 0; c < elements.width && elements.stride > 0; ++c) {
    load_numbers(elements.coding, {elements.count, std::ptrdiff_t(elements.stride), elements.width},
                 &views[elements.view][elements.offset + c * size_of(elements.coding.type)], &values(0, c));
  }
  return values;
}

Signal GltfAsset::read(const Json& accessor) const {
  const Json& shape = item("accessors", accessor);
  Signal values = read(locate(shape));
  if (!shape.contains("sparse")) return values;
  const Json &sparse = shape["sparse"], &indices = sparse.at("indices");
  const Signal rows = read(locate(indices, indices, whole(sparse, "count"), 1));
  const Signal changes = read(locate(sparse.at("values"), shape, rows.rows(), values.cols()));
  for (Index k = 0; k < rows.rows(); ++k) {
    if (!(rows(k, 0) >= 0 && rows(k, 0) < double(values.rows())))
      refuse(file, "a sparse accessor names an element beyond its last");
    values.row(Index(rows(k, 0))) = changes.row(k);
  }
  return values;
}

void GltfAsset::set_bounds(std::size_t accessor) {
  const Signal stored = read(Json(accessor));
  Json& shape = json["accessors"][accessor];
  shape.erase("min");
  shape.erase("max");
  // They are needed only of positions.
  if (stored.cols() != 3 || shape.value("normalized", false) || !stored.allFinite()) return;
  for (Index c = 0; c < stored.cols(); ++c) {
    shape["min"].push_back(stored.col(c).minCoeff());
    shape["max"].push_back(stored.col(c).maxCoeff());
  }
}

bool GltfAsset::overwrite(std::size_t accessor, const Signal& values, bool exactly) {
  const Json& shape = item("accessors", accessor);
  const Elements elements = locate(shape);
  if (elements.stride == 0 || shape.contains("sparse") || elements.width != values.cols() ||
      (exactly && is_integer(elements.coding.type)))
    return false;
  StoreCounts counts;
  for (Index c = 0; c < elements.width; ++c) {
    store_numbers(elements.coding, {elements.count, std::ptrdiff_t(elements.stride), elements.width}, &values(0, c),
                  &views[elements.view][elements.offset + c * size_of(elements.coding.type)], counts);
  }
  set_bounds(accessor);
  return true;
}

void GltfAsset::store(std::size_t accessor, const Signal& values, NumberType type) {
  const std::size_t view = add_view(stored_numbers(values, type, std::endian::little));
  constexpr int vertex_buffer = 34962, index_buffer = 34963;
  json["bufferViews"][view]["target"] = type == NumberType::uint32 ? index_buffer : vertex_buffer;
  Json& shape = json["accessors"][accessor];
  shape["bufferView"] = view;
  shape["componentType"] = gltf_component_types[int(type)];
  shape["count"] = values.rows();
  shape["type"] = gltf_vector_types.at(values.cols() - 1);
  for (const char* key : {"byteOffset", "normalized", "sparse"}) shape.erase(key);
  set_bounds(accessor);
}

std::vector<bool> GltfAsset::find_overlaps() const {
  const Json& accessors = json.at("accessors");
  std::vector<bool> overlaps(accessors.size());
  // Two bits for each byte: whether an element begins there, and whether several do.
  std::vector<std::vector<bool>> starts;
  for (const std::string& view : views) starts.emplace_back(2 * view.size());
  for (const bool marking : {true, false}) {
    for (std::size_t a = 0; a < accessors.size(); ++a) {
      if (accessors.at(a).at("type").get<std::string>().starts_with("MAT")) continue;
      const Elements elements = locate(accessors.at(a));
      for (Index k = 0; k < elements.count && elements.stride > 0; ++k) {
        std::vector<bool>& bits = starts[elements.view];
        const std::size_t once = 2 * (elements.offset + k * elements.stride), twice = once + 1;
        if (marking) bits[bits[once] ? twice : once] = true;
        if (!marking && bits[twice]) overlaps[a] = true;
      }
    }
  }
  return overlaps;
}

}  // namespace selvage::detail
