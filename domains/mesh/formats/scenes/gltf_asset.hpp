#pragma once

#include <nlohmann/json.hpp>
#include <optional>

#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/signal.hpp>

namespace selvage::detail {

/// A glTF file's JSON, whole, and the bytes of its buffer views. So what is not understood here is still kept.
/// Its functions throw InputError, or nlohmann::json::exception for JSON of the wrong shape; see checking_json.
class GltfAsset {
 public:
  using Json = nlohmann::json;

  /// With nothing in it.
  GltfAsset();
  /// From GLB or JSON. Buffers in other files are sought beside `name`.
  GltfAsset(std::filesystem::path name, std::string_view bytes);

  /// With one buffer, which the file itself holds.
  std::string encode(bool binary) const;

  /// The entry of a list such as "nodes".
  const Json& item(const char* list, const Json& index) const;
  /// A member that is a count, an offset or an index.
  std::size_t whole(const Json& object, const char* key, std::optional<std::size_t> otherwise = {}) const;

  /// A row per element of an accessor. Normalised integers run to one.
  Signal read(const Json& accessor) const;
  /// Overwrites the accessor's numbers if they have room there, and returns whether they had. `exactly` asks for
  /// floats.
  bool overwrite(std::size_t accessor, const Signal& values, bool exactly);
  /// Makes the accessor, which may be the one after the last, hold these values in a new buffer view.
  void store(std::size_t accessor, const Signal& values, NumberType type = NumberType::float32);
  /// Whether each accessor has bytes that another has too.
  std::vector<bool> find_overlaps() const;

  std::size_t add_view(std::string bytes);
  /// What a URI names: its own data, or a file beside this one.
  std::string load(const std::string& uri) const;

  std::filesystem::path file;
  Json json;
  std::vector<std::string> views;

 private:
  /// Where an accessor's elements lie.
  struct Elements {
    NumberCoding coding;
    Index count = 0, width = 0;
    std::size_t view = 0, offset = 0, stride = 0;
  };

  /// `place` has the bufferView and the byteOffset, and `shape` the componentType.
  Elements locate(const Json& place, const Json& shape, std::size_t count, Index width) const;
  Elements locate(const Json& accessor) const;
  Signal read(const Elements& elements) const;
  void take_views(std::string_view binary_chunk);
  void set_bounds(std::size_t accessor);
};

/// The path that a URI names, or nothing if it holds data or names a remote file.
std::optional<std::string> file_of_uri(const std::string& uri);

/// The JSON of a .gltf or a .glb, unchecked and without its buffers.
nlohmann::json read_gltf_json(const std::filesystem::path& file);

/// Replaces each primitive's Draco data by ordinary accessors. Returns whether there was any.
bool decompress_draco(GltfAsset& asset);

template <class Work>
auto checking_json(const std::filesystem::path& file, const Work& work) {
  try {
    return work();
  } catch (const nlohmann::json::exception& error) {
    const std::string_view cause = error.what();
    refuse(file, "the glTF is malformed: " + std::string(cause.substr(cause.find(' ') + 1, 200)));
  }
}

}  // namespace selvage::detail
