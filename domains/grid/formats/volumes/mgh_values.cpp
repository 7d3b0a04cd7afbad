// Values on a surface, as FreeSurfer stores them in an MGH file: a voxel for each vertex, and a frame for each column.
#include <selvage/detail/deflate.hpp>
#include <selvage/detail/table_formats.hpp>
#include <selvage/image_file.hpp>

namespace selvage::detail {
namespace {

bool is_one_row_of_voxels(const std::filesystem::path& file) {
  if (lower_extension(file) != ".mgh" && lower_extension(file) != ".mgz") return false;
  // The version, and then the lengths of the axes.
  constexpr std::size_t lengths_end = 16;
  const InputFile input(file);
  const bool gzip = has_gzip_magic(input.start(2));
  const std::string start = gzip ? inflate_start(input, lengths_end) : input.start(lengths_end);
  return start.size() == lengths_end && start.ends_with(std::string_view("\0\0\0\1\0\0\0\1", 8));
}

Table read_mgh_values(const std::filesystem::path& file) {
  const Image image = read_image(file);
  if (image.grid.size[1] != 1 || image.grid.size[2] != 1 || image.values.cols() != 1)
    refuse(file, "it is a volume, and not values on a surface; mri_vol2surf samples a volume at the vertices");
  return {image.values.reshaped(image.grid.size[0], image.frames)};
}

Phrases write_mgh_values(const std::filesystem::path& file, const Table& table, const std::filesystem::path& like) {
  Image image = like.empty() ? Image() : read_image(like);
  image.grid.size = {table.values.rows(), 1, 1};
  image.frames = table.values.cols();
  image.values = table.values.reshaped();
  write_image(file, image);
  return table.names.empty() ? Phrases() : Phrases{"the names of the columns"};
}

}  // namespace

Format mgh_values_format() {
  return table_format({.name = "MGH",
                       .extensions = {".mgz", ".mgh"},
                       .holds_under_any_name = is_one_row_of_voxels,
                       .read = read_mgh_values},
                      {.write = write_mgh_values, .suits = [](const std::filesystem::path&) { return false; }});
}

}  // namespace selvage::detail
