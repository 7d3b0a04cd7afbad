#include "gltf_asset.hpp"

#include <fmt/format.h>
#include <charconv>

#include <selvage/detail/base64.hpp>
#include <selvage/detail/text.hpp>

#include "../mesh_codec.hpp"

namespace selvage::detail {
namespace {

constexpr std::size_t glb_header_size = 12, glb_chunk_header_size = 8;
constexpr std::string_view glb_json_chunk = "JSON", glb_binary_chunk{"BIN\0", 4};

std::size_t glb_word(std::string_view bytes, std::size_t offset) {
  return std::size_t(load_number(&bytes[offset], NumberType::uint32, std::endian::little));
}

/// The JSON and the binary chunk.
std::pair<std::string_view, std::string_view> glb_chunks(const std::filesystem::path& file, std::string_view bytes) {
  if (bytes.size() < glb_header_size || glb_word(bytes, 8) > bytes.size())
    refuse_byte(file, bytes.size(), "the file is cut off");
  if (glb_word(bytes, 4) != 2)
    refuse(file, fmt::format("it is of glTF version {}, but only 2 is read", glb_word(bytes, 4)));
  std::string_view json, binary;
  for (std::size_t at = glb_header_size; at + glb_chunk_header_size <= glb_word(bytes, 8);) {
    const std::size_t size = glb_word(bytes, at);
    const std::string_view type = bytes.substr(at + 4, 4), data = bytes.substr(at + glb_chunk_header_size, size);
    if (data.size() < size) refuse_byte(file, at, "the chunk is cut off");
    if (type == glb_json_chunk && json.empty()) json = data;
    if (type == glb_binary_chunk && binary.empty()) binary = data;
    at += glb_chunk_header_size + size;
  }
  return {json, binary};
}

/// Copying and printing JSON are recursive.
void check_json_depth(const std::filesystem::path& file, const nlohmann::json& value, int room = 256) {
  if (!value.is_structured()) return;
  if (room == 0) refuse(file, "its JSON is nested too deeply");
  for (const nlohmann::json& member : value) check_json_depth(file, member, room - 1);
}

void pad_to_four(std::string& bytes, char padding) { bytes.append((4 - bytes.size() % 4) % 4, padding); }

}  // namespace

std::optional<std::string> file_of_uri(const std::string& uri) {
  if (uri.starts_with("data:") || uri.find("://") != std::string::npos) return std::nullopt;
  std::string name;
  for (std::size_t k = 0; k < uri.size(); ++k) {
    unsigned char code = 0;
    const char* digits = &uri[k] + 1;
    const bool escaped =
        uri[k] == '%' && k + 2 < uri.size() && std::from_chars(digits, digits + 2, code, 16).ptr == digits + 2;
    name += escaped ? char(code) : uri[k];
    k += escaped ? 2 : 0;
  }
  return name;
}

nlohmann::json read_gltf_json(const std::filesystem::path& file) {
  const InputFile input(file);
  constexpr std::size_t json_start = glb_header_size + glb_chunk_header_size;
  const std::string start = input.start(json_start);
  const bool binary = start.size() == json_start && start.starts_with("glTF");
  const std::string text = binary ? input.start(json_start + glb_word(start, glb_header_size)).substr(json_start)
                                  : input.start(input.size());
  return nlohmann::json::parse(as_utf8(decode_text(file, text, detect_encoding(text))));
}

bool gltf_has_only_points(const std::filesystem::path& file) {
  const nlohmann::json json = read_gltf_json(file);
  constexpr int points = 0, triangles = 4;
  bool has_points = false;
  for (const nlohmann::json& mesh : json.at("meshes")) {
    for (const nlohmann::json& primitive : mesh.at("primitives")) {
      const int mode = primitive.value("mode", triangles);
      if (mode >= triangles) return false;
      has_points = has_points || mode == points;
    }
  }
  return has_points;
}

GltfAsset::GltfAsset() { json["asset"] = Json::object({{"version", "2.0"}, {"generator", "Selvage"}}); }

GltfAsset::GltfAsset(std::filesystem::path name, std::string_view bytes) : file(std::move(name)) {
  const auto [text, binary] =
      bytes.starts_with("glTF") ? glb_chunks(file, bytes) : std::pair(bytes, std::string_view());
  json = Json::parse(as_utf8(decode_text(file, std::string(text), detect_encoding(text))));
  check_json_depth(file, json);
  const std::string version = json.at("asset").at("version");
  if (!version.starts_with("2."))
    refuse(file, fmt::format("it is of glTF version {}, but only 2 is read", excerpt(version)));
  for (const std::string used : json.value("extensionsUsed", Json::array())) {
    if (used.ends_with("_meshopt_compression"))
      refuse(file, "meshopt compression is not read: unpack it with gltfpack -noq");
  }
  take_views(binary);
}

void GltfAsset::take_views(std::string_view binary_chunk) {
  std::vector<std::string> buffers;
  double total = 0;
  for (const Json& buffer : json.value("buffers", Json::array())) {
    buffers.push_back(buffer.contains("uri") ? load(buffer["uri"]) : std::string(std::exchange(binary_chunk, {})));
    require_room_for(file, total += double(buffers.back().size()));
  }
  json.erase("buffers");
  for (const Json& view : json.value("bufferViews", Json::array())) {
    const std::size_t buffer = whole(view, "buffer"), offset = whole(view, "byteOffset", 0),
                      size = whole(view, "byteLength");
    if (buffer >= buffers.size() || offset + size > buffers[buffer].size())
      refuse(file, fmt::format("buffer view {} lies beyond the end of its buffer, which may be cut off", views.size()));
    require_room_for(file, total += double(size));
    views.push_back(buffers[buffer].substr(offset, size));
  }
}

std::string GltfAsset::load(const std::string& uri) const {
  if (const std::optional<std::string> name = file_of_uri(uri)) {
    const std::filesystem::path beside = file.parent_path() / *name;
    if (std::error_code ignored; !is_regular_file(beside, ignored))
      refuse(file, fmt::format("it needs {}, which is not beside it", excerpt(*name)));
    return read_file(beside);
  }
  constexpr std::string_view mark = ";base64,";
  const std::size_t start = uri.starts_with("data:") ? uri.find(mark) : std::string::npos;
  if (start == std::string::npos) refuse(file, fmt::format("{} is neither a local file nor base64 data", excerpt(uri)));
  return naming_file(file, [&] { return from_base64(std::string_view(uri).substr(start + mark.size())); });
}

std::string GltfAsset::encode(bool binary) const {
  Json out = json;
  std::string buffer;
  for (std::size_t k = 0; k < views.size(); ++k) {
    Json& view = out["bufferViews"][k];
    view["buffer"] = 0;
    view["byteOffset"] = buffer.size();
    view["byteLength"] = views[k].size();
    pad_to_four(buffer += views[k], '\0');
  }
  if (!buffer.empty()) out["buffers"][0]["byteLength"] = buffer.size();
  if (!binary) {
    if (!buffer.empty()) out["buffers"][0]["uri"] = "data:application/octet-stream;base64," + to_base64(buffer);
    return out.dump(1) + '\n';
  }
  std::string text = out.dump(), bytes = "glTF";
  pad_to_four(text, ' ');
  const auto put = [&](std::size_t word) {
    if (word > UINT32_MAX) throw InputError("a GLB file holds at most 4 GB");
    append_number(bytes, double(word), NumberType::uint32, std::endian::little);
  };
  put(2);
  put(glb_header_size + 2 * glb_chunk_header_size + text.size() + buffer.size());
  put(text.size());
  bytes.append(glb_json_chunk).append(text);
  put(buffer.size());
  return bytes.append(glb_binary_chunk).append(buffer);
}

const GltfAsset::Json& GltfAsset::item(const char* list, const Json& index) const {
  const auto entries = json.find(list);
  if (!index.is_number_unsigned() || entries == json.end() || index.get<std::size_t>() >= entries->size())
    refuse(file, fmt::format("it names entry {} of its {}, but has no such entry", excerpt(index.dump()), list));
  return entries->at(index.get<std::size_t>());
}

std::size_t GltfAsset::whole(const Json& object, const char* key, std::optional<std::size_t> otherwise) const {
  if (otherwise && !object.contains(key)) return *otherwise;
  const double value = object.at(key);
  if (!(value >= 0 && value < 0x1p40) || value != std::floor(value))
    refuse(file, fmt::format("a {} is {}", key, value));
  return std::size_t(value);
}

std::size_t GltfAsset::add_view(std::string bytes) {
  json["bufferViews"].push_back(Json::object());
  views.push_back(std::move(bytes));
  return views.size() - 1;
}

}  // namespace selvage::detail
