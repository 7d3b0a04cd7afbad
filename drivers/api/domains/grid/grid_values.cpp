#include "grid_values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/image_values.hpp>
#include <selvage/detail/volume_formats.hpp>

namespace selvage::detail {
namespace {

Dataset on_grid(const Input& input, const Grid& grid) {
  if (!input.in_memory() || input.data().holds<Image>()) return dataset_of(input);
  Signal values = table_of(input).values;
  const Index frames = values.rows() / grid.elements();
  if (frames == 0 || values.rows() % grid.elements() != 0)
    refuse(input.name(), fmt::format("{} rows, but there are {} elements", values.rows(), grid.elements()));
  return Image{grid, std::move(values), frames};
}

Signal slab_of(const Signal& values, const Grid& grid, Index frame, const IndexRange& layers) {
  return values.middleRows(frame * grid.elements() + layers.begin * grid.layer_size(),
                           layers.size() * grid.layer_size());
}

}  // namespace

GridValues::GridValues(const Dataset& data, const ArrayAxes& axes) : data_(data), axes_(axes) {
  if (!data.holds<Image>() && !data.file().empty()) {
    source_ = std::make_shared<ImageReader>(data.file(), axes);
    header_ = source_->header();
    stored_grid_ = header_.grid;
    return;
  }
  const auto& image = data.as<Image>();
  check_image(image);
  source_ = image.source;
  header_ = header_of(image);
  header_.alpha = header_.alpha && header_.grid.size == image.grid.size && header_.frames == image.frames;
  header_.colour = image.values.cols() == 3 && (header_.colour || header_.channels != 3);
  header_.placement = placement_of(image);
  header_.grid = stored_grid_ = image.grid;
  header_.frames = image.frames;
  header_.channels = image.values.cols();
}

// An array that goes with an image is no volume, however many channels it has.
GridValues::GridValues(const Input& input, const Grid& like, bool x_first)
    : GridValues(on_grid(input, like), ArrayAxes{like.dimension(), x_first}) {}

void GridValues::share(std::optional<GridValues>& values, const Ranks& ranks) {
  MPI_Comm comm = ranks.all();
  const bool root = ranks.rank() == 0;
  if (ranks.size() == 1 || !on_any_rank(root && values, comm)) return;
  std::string file = root && values && !values->in_memory() ? values->data_.file() : "";
  broadcast(file, 0, comm);
  if (!file.empty()) {
    ArrayAxes axes = values ? values->axes_ : ArrayAxes();
    broadcast_value(axes, comm);
    return ranks.together([&] {
      if (!root) values.emplace(Dataset(file), axes);
    });
  }
  ImageHeader header;
  Signal copy, alpha;
  on_root(ranks, [&] {
    header = values->header_;
    copy = values->data_.as<Image>().values;
    alpha.resize(header.alpha ? copy.rows() : 0, 1);
    for (Index frame = 0, rows = header.grid.elements(); header.alpha && frame < header.frames; ++frame)
      alpha.middleRows(frame * rows, rows) = values->read_alpha({0, header.grid.layers()}, frame);
  });
  const auto share_each = [&](auto&... members) { (broadcast_value(members, comm), ...); };
  share_each(header.grid, header.frames, header.channels, header.colour, header.alpha, header.type, header.slope,
             header.intercept, header.white, header.no_data);
  for (Signal* rows : {&copy, &alpha}) broadcast_rows(*rows, 0, comm);
  if (root) return;
  values.emplace(Dataset(Image{header.grid, std::move(copy), header.frames}), ArrayAxes());
  values->header_ = header;
  values->alpha_ = std::move(alpha);
}

void GridValues::reorient(const Reorientation& reorientation) {
  reorientation_ = reorientation;
  header_.grid = reorientation.applied_to(stored_grid_);
}

Signal GridValues::read(Index frame, const IndexRange& layers) const {
  return reorientation_.read(stored_grid_, header_.channels, layers, [&](const IndexRange& stored) {
    return in_memory() ? slab_of(data_.as<Image>().values, stored_grid_, frame, stored) : source_->read(frame, stored);
  });
}

Signal GridValues::read_alpha(const IndexRange& layers, Index frame) const {
  if (!header_.alpha) refuse(name_of(data_), "it has no alpha");
  return reorientation_.read(stored_grid_, 1, layers, [&](const IndexRange& stored) -> Signal {
    if (!source_) return slab_of(alpha_, stored_grid_, frame, stored);
    return (source_->read_alpha(stored, frame) - header_.intercept) / header_.slope;
  });
}

ArrayAxes take_array_axes(Call& call, const std::vector<Dataset>& inputs) {
  std::vector<std::string> formats{format_of_name(call.out)};
  formats.reserve(inputs.size() + 1);
  for (const Dataset& data : inputs)
    formats.push_back(!data.holds<Image>()                                     ? format_of_name(data.file())
                      : is_indexed_x_first(header_of(data.as<Image>()).format) ? "nifti"
                                                                               : "");
  const auto any_is = [&](std::string_view format) { return std::ranges::count(formats, format) > 0; };
  const int dimensions = any_is("npy") && call.options.dimensions ? call.resolve(call.options.dimensions, 0) : 0;
  return {.dimensions = dimensions, .x_first = std::ranges::any_of(formats, is_indexed_x_first)};
}

std::pair<ArrayAxes, std::optional<double>> take_grid_options(Call& call, const std::vector<Dataset>& inputs) {
  const ArrayAxes axes = take_array_axes(call, inputs);
  call.use(call.options.missing);
  const bool no_array = call.options.dimensions && axes.dimensions == 0;
  call.refuse_unused(no_array ? "an image or a volume that is not a .npy array" : "an image or a volume");
  return {axes, call.options.missing};
}

void warn_of_reading(Call& call, const std::string& name, const ImageHeader& header) {
  for (const std::string& warning : header.warnings)
    add_phrase(call.result.warnings, fmt::format("{}: {}", name, warning));
}

std::string describe_size(const Grid& grid) {
  return fmt::format("{}", fmt::join(grid.size.begin(), grid.size.begin() + grid.dimension(), "x"));
}

}  // namespace selvage::detail
