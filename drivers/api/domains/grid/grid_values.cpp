#include "grid_values.hpp"

#include <fmt/format.h>

#include <selvage/detail/file.hpp>
#include <selvage/detail/image_values.hpp>

#include "signals/domain_signal.hpp"

namespace selvage::detail {
namespace {

Dataset on_grid(const Input& input, const Grid& grid) {
  if (input.data().empty() || input.data().holds<Image>()) return dataset_of(input);
  return Image{grid, table_with_rows(input, grid.elements(), "elements").values};
}

}  // namespace

GridValues::GridValues(const Dataset& data, const ArrayAxes& axes) : data_(data) {
  if (data.empty()) throw InputError("an image in memory must be passed on every rank");
  if (!data.holds<Image>() && !data.file().empty()) {
    source_ = std::make_shared<ImageReader>(data.file(), axes);
    header_ = source_->header();
    return;
  }
  const auto& image = data.as<Image>();
  check_image(image);
  source_ = image.source;
  header_ = header_of(image);
  header_.alpha = header_.alpha && header_.grid.size == image.grid.size && header_.frames == image.frames;
  header_.colour = image.values.cols() == 3 && (header_.colour || header_.channels != 3);
  header_.grid = image.grid;
  header_.frames = image.frames;
  header_.channels = image.values.cols();
}

// An array that goes with an image is no volume, however many channels it has.
GridValues::GridValues(const Input& input, const Grid& like, bool x_first)
    : GridValues(on_grid(input, like), ArrayAxes{like.dimension(), x_first}) {}

Signal GridValues::read(Index frame, const Run& layers) const {
  if (!data_.holds<Image>()) return source_->read(frame, layers);
  const Grid& grid = header_.grid;
  return data_.as<Image>().values.middleRows(frame * grid.elements() + layers.begin * grid.layer_size(),
                                             layers.size() * grid.layer_size());
}

Signal GridValues::read_alpha(const Run& layers, Index frame) const {
  if (!header_.alpha) refuse(name_of(data_), "it has no alpha");
  return source_->read_alpha(layers, frame);
}

ArrayAxes take_array_axes(Call& call, const std::vector<std::string>& other_files) {
  std::vector<std::string> files = call.inputs;
  files.push_back(call.out);
  files.insert(files.end(), other_files.begin(), other_files.end());
  const auto any_is = [&](std::string_view format) {
    return std::ranges::any_of(files, [&](const std::string& file) { return format_of_name(file) == format; });
  };
  const int dimensions = any_is("npy") && call.options.dimensions ? call.resolve(call.options.dimensions, 0) : 0;
  return {.dimensions = dimensions, .x_first = any_is("nifti")};
}

std::string describe_size(const Grid& grid) {
  return fmt::format("{}", fmt::join(grid.size.begin(), grid.size.begin() + grid.dimension(), "x"));
}

}  // namespace selvage::detail
