#include <fmt/format.h>
#include <map>

#include <selvage/detail/text.hpp>

#include "gltf_asset.hpp"

#ifdef SELVAGE_HAS_DRACO
#include <draco/compression/decode.h>
#endif

namespace selvage::detail {
namespace {

constexpr const char* draco_extension = "KHR_draco_mesh_compression";

#ifdef SELVAGE_HAS_DRACO

/// Gives the primitive's accessors their data. The indices take the place of the compressed bytes.
void decode_draco(GltfAsset& asset, GltfAsset::Json& primitive, const GltfAsset::Json& packing) {
  asset.item("bufferViews", packing.at("bufferView"));
  const std::size_t view = asset.whole(packing, "bufferView");
  const auto count_of = [&](const GltfAsset::Json& accessor) {
    return double(asset.whole(asset.item("accessors", accessor), "count"));
  };
  require_room_for(asset.file, 64 * count_of(primitive.at("attributes").at("POSITION")));
  draco::DecoderBuffer buffer;
  buffer.Init(asset.views[view].data(), asset.views[view].size());
  auto decoded = draco::Decoder().DecodeMeshFromBuffer(&buffer);
  if (!decoded.ok()) refuse(asset.file, "its Draco data is damaged: " + decoded.status().error_msg_string());
  const draco::Mesh& mesh = *decoded.value();
  if (mesh.num_faces() == 0 || mesh.num_points() == 0) refuse(asset.file, "its Draco data has no faces");

  for (const auto& entry : packing.at("attributes").items()) {
    const GltfAsset::Json accessor = primitive["attributes"].at(entry.key());
    const bool normalised = asset.item("accessors", accessor).value("normalized", false);
    const draco::PointAttribute* attribute =
        mesh.GetAttributeByUniqueId(asset.whole(packing["attributes"], entry.key().c_str()));
    if (attribute == nullptr || attribute->num_components() < 1 || attribute->num_components() > 4)
      refuse(asset.file, "its Draco data lacks " + excerpt(entry.key()));
    const std::map<draco::DataType, NumberType> types{
        {draco::DT_INT8, NumberType::int8},     {draco::DT_UINT8, NumberType::uint8},
        {draco::DT_INT16, NumberType::int16},   {draco::DT_UINT16, NumberType::uint16},
        {draco::DT_UINT32, NumberType::uint32}, {draco::DT_FLOAT32, NumberType::float32}};
    const auto type = types.find(attribute->data_type());
    if (type == types.end())
      refuse(asset.file, fmt::format("its Draco data has {} in a type that glTF lacks", excerpt(entry.key())));
    Signal values(mesh.num_points(), attribute->num_components());
    const NumberCoding coding{
        .type = type->second,
        .slope = normalised && is_integer(type->second) ? 1 / nearest_in(type->second, 0x1p40) : 1};
    for (draco::PointIndex point(0); point < mesh.num_points(); ++point) {
      if (attribute->mapped_index(point).value() >= attribute->size()) refuse(asset.file, "its Draco data is damaged");
      load_numbers(coding, {values.cols(), std::ptrdiff_t(size_of(coding.type))},
                   reinterpret_cast<const char*>(attribute->GetAddressOfMappedIndex(point)), &values(point.value(), 0));
    }
    asset.store(accessor, values, entry.key().starts_with("JOINTS_") ? NumberType::uint16 : NumberType::float32);
  }

  Signal corners(3 * Index(mesh.num_faces()), 1);
  for (Index k = 0; k < corners.rows(); ++k) corners(k, 0) = mesh.face(draco::FaceIndex(k / 3))[k % 3].value();
  if (!primitive.contains("indices")) {
    primitive["indices"] = asset.json["accessors"].size();
    asset.json["accessors"].push_back(GltfAsset::Json::object());
  }
  asset.item("accessors", primitive["indices"]);
  asset.store(primitive["indices"], corners, NumberType::uint32);
  asset.json["accessors"][asset.whole(primitive, "indices")]["bufferView"] = view;
  asset.views[view] = std::move(asset.views.back());
  asset.views.pop_back();
  asset.json["bufferViews"][view] = GltfAsset::Json(asset.json["bufferViews"].back());
  asset.json["bufferViews"].erase(asset.views.size());
  primitive.erase("mode");
}

#else

void decode_draco(GltfAsset& asset, GltfAsset::Json& /*primitive*/, const GltfAsset::Json& /*packing*/) {
  refuse_without(asset.file, "Draco compression", "Draco (libdraco-dev)");
}

#endif

}  // namespace

bool decompress_draco(GltfAsset& asset) {
  // Primitives that differ only in their material share their data, and then their accessors too.
  std::map<std::size_t, GltfAsset::Json> decoded;
  for (GltfAsset::Json& mesh : asset.json.at("meshes")) {
    for (GltfAsset::Json& primitive : mesh.at("primitives")) {
      if (!primitive.contains("extensions") || !primitive["extensions"].contains(draco_extension)) continue;
      const GltfAsset::Json packing = primitive["extensions"][draco_extension];
      const auto [earlier, is_new] = decoded.try_emplace(asset.whole(packing, "bufferView"));
      if (is_new) decode_draco(asset, primitive, packing);
      for (const char* key : {"attributes", "indices"})
        is_new ? earlier->second[key] = primitive[key] : primitive[key] = earlier->second[key];
      primitive["extensions"].erase(draco_extension);
      if (primitive["extensions"].empty()) primitive.erase("extensions");
    }
  }
  for (const char* list : {"extensionsUsed", "extensionsRequired"}) {
    if (!asset.json.contains(list)) continue;
    std::vector<std::string> names = asset.json[list];
    std::erase(names, draco_extension);
    names.empty() ? void(asset.json.erase(list)) : void(asset.json[list] = names);
  }
  return !decoded.empty();
}

}  // namespace selvage::detail
