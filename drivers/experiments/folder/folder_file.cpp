#include "folder_file.hpp"

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>

namespace selvage::detail::experiments {

double working_memory(const FolderFile& file) {
  // A face takes some 800 bytes and a pixel 100. In a compressed file, either may have less than a byte.
  constexpr std::array compressed{".jpg", ".jpeg", ".png", ".gz", ".mgz", ".laz", ".exr", ".npz", ".3mf"};
  return file.bytes * (std::ranges::count(compressed, lower_extension(file.name)) > 0 ? 400 : 80);
}

void broadcast_files(std::vector<FolderFile>& files, const Ranks& world) {
  if (world.size() == 1) return;
  Json list = Json::array();
  for (const FolderFile& file : files)
    list.push_back(
        Json::array({file.name, file.role, file.reason, file.failed, file.bytes, file.spared, file.warnings}));
  // Unlike JSON's text, CBOR carries names that are not UTF-8.
  std::vector<std::uint8_t> bytes = Json::to_cbor(list);
  broadcast(bytes, 0, world.all());
  files.clear();
  for (const Json& row : Json::from_cbor(bytes))
    files.push_back({row[0], row[1], row[2], row[3], row[4], row[5], row[6]});
}

}  // namespace selvage::detail::experiments
