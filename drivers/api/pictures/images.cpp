#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/file.hpp>
#include <selvage/detail/image_picture.hpp>
#include <selvage/detail/image_values.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/detail/words.hpp>

#include "domains/grid/grid_values.hpp"
#include "member_type.hpp"
#include "pictures.hpp"

namespace selvage::detail {
namespace {

struct ShownFrame {
  Image image;
  Index source_frame = 0;
  /// Empty unless there was a choice.
  std::string words = {};
};

/// Where there is one frame, channels that are not a colour count as frames: an array's last axis may be either.
ShownFrame read_shown_frame(const GridValues& values, const std::string& name, Call& call) {
  const ImageHeader& header = values.header();
  const bool is_asked = call.own<ViewOptions>().frame.has_value();
  const bool of_channels = is_asked && header.frames == 1 && header.channels > 1 && !header.colour && !header.cmyk;
  const Index count = of_channels ? header.channels : header.frames, frame = take_frame(call, count, name);
  ShownFrame shown{{header.grid, values.read(of_channels ? 0 : frame, {0, header.grid.layers()}), 1, values.source()},
                   of_channels ? 0 : frame};
  if (of_channels) shown.image.values = shown.image.values.col(frame).eval();
  if (count > 1)
    shown.words =
        is_asked ? fmt::format("frame {} of 0 to {}", frame, count - 1) : fmt::format("the first of {} frames", count);
  return shown;
}

/// Two images may differ in size, but volumes are sliced at the same voxels.
void lay_beside(const ImageHeader& first, GridValues& second, const std::string& name, Call& call) {
  const auto is_like = [&](const Grid& grid) { return grid.size == first.grid.size; };
  if (first.grid.dimension() == 2 && second.header().grid.dimension() == 2) return;
  const Alignment alignment = align({call.inputs[0], first.grid, first.placement},
                                    {name, second.header().grid, second.header().placement}, is_like);
  second.reorient(alignment.reorientation);
  if (!is_like(second.header().grid)) {
    refuse(name, fmt::format("it is {}, but must be the size of {}, which is {}", describe_size(second.header().grid),
                             call.inputs[0], describe_size(first.grid)));
  }
  if (!alignment.warning.empty()) call.warn(alignment.warning);
}

Eigen::RowVector3d element_looked_at(const std::vector<double>& given, const Grid& grid) {
  const std::string text = fmt::to_string(fmt::join(given, ","));
  if (given.size() < 2 || std::ssize(given) > grid.dimension())
    refuse_value("look-at", text,
                 grid.dimension() == 2 ? "2 numbers for an image, as in X,Y" : "2 or 3 numbers, as in X,Y,Z");
  Eigen::RowVector3d point(0, 0, std::floor(double(grid.size[2]) / 2));
  for (int axis = 0; axis < std::ssize(given); ++axis) {
    point[axis] = given[axis];
    if (point[axis] < 0 || point[axis] > double(grid.size[axis] - 1))
      refuse_value("look-at", text,
                   fmt::format("within the input, which has {} from 0 to {}", "xyz"[axis], grid.size[axis] - 1));
  }
  return point;
}

std::vector<AxisPlane> slices_asked(const std::string& list, const Grid& grid,
                                    const std::optional<Eigen::RowVector3d>& centre) {
  if (grid.dimension() == 2) throw InputError("--slice does not apply to an image, only to a volume");
  std::vector<AxisPlane> planes;
  for (const std::string& text : split_at(list, ',')) {
    const PlaneWords words("slice", parse_number(text) ? "z=" + text : text, "z, z=40, z=25% or x=10,y=20");
    const auto last = double(grid.size[words.axis] - 1);
    const double middle = std::round(centre ? (*centre)[words.axis] : last / 2);
    const double at =
        words.is_percent ? std::round(last * words.number.value_or(0) / 100) : words.number.value_or(middle);
    if (at < 0 || at > last || at != std::floor(at))
      refuse_value("slice", text, fmt::format("a whole number from 0 to {} along {}", last, "xyz"[words.axis]));
    planes.push_back({words.axis, at});
  }
  if (planes.empty() || planes.size() > 6) refuse_value("slice", list, "from 1 to 6 slices");
  return planes;
}

Colouring resolve_image_colouring(std::span<const ShownFrame> frames, std::span<const std::string> names,
                                  Colouring asked, std::optional<double> mark) {
  bool classes = true, has_values = false;
  for (std::size_t k = 0; k < frames.size(); ++k) {
    const Image& image = frames[k].image;
    if (is_colour_image(image)) continue;
    has_values = true;
    const MissingValues missing(header_of(image), mark);
    const Eigen::ArrayXd values = Eigen::ArrayXd::NullaryExpr(
        image.values.rows(), [&](Index row) { return missing.in(image.values, row) ? NAN : image.values(row, 0); });
    classes = classes && shows_classes(asked, values, {names[k]}, image.grid.size);
  }
  if (!has_values && asked != Colouring::automatic) throw InputError("--colours does not apply to a colour image");
  return has_values && classes ? Colouring::classes : asked;
}

}  // namespace

Picture picture_of_images(const Dataset& data, Call& call, const RenderOptions& options, std::string& remark) {
  const auto& own = call.own<ViewOptions>();
  std::vector<Dataset> inputs{data};
  const std::array names{call.inputs[0], name_of_beside(call)};
  if (call.use(own.beside)) inputs.push_back(dataset_of(own.beside));
  if (const DomainEntry& domain = domain_of(inputs.back()); domain.name != "grid") {
    if (!own.beside.in_memory()) const InputFile readable(names[1]);
    throw InputError(fmt::format("{} is {}, so it cannot be drawn beside an image", names[1], domain.noun));
  }
  ImageView view{
      .width = options.width, .height = options.height, .up = take_up(call), .zoom = call.resolve(own.zoom, 1)};
  const Colouring asked = take_colouring(call);
  call.use(own.up);
  call.use(own.look_at);
  call.use(own.slice);
  call.use(own.frame);
  if (own.section)
    throw InputError("--section does not apply to an image or a volume; --slice chooses a volume's slices");
  const auto [axes, mark] = take_grid_options(call, inputs);
  view.missing = mark;

  const GridValues first(data, axes);
  const Grid& grid = first.header().grid;
  if (view.up && view.up->axis >= grid.dimension())
    refuse_value("up", axis_name(*view.up), "x, y, -x or -y for an image");
  if (!own.look_at.empty()) view.look_at = element_looked_at(own.look_at, grid);
  if (own.slice) view.slices = slices_asked(*own.slice, grid, view.look_at);
  warn_of_reading(call, names[0], first.header());
  std::vector<ShownFrame> frames;
  frames.push_back(read_shown_frame(first, names[0], call));
  if (own.beside) {
    GridValues second(inputs[1], axes);
    warn_of_reading(call, names[1], second.header());
    lay_beside(first.header(), second, names[1], call);
    frames.push_back(read_shown_frame(second, names[1], call));
  }

  call.enter(Stage::filter);
  call.result.elements = grid.elements();
  view.colouring = resolve_image_colouring(frames, names, asked, mark);
  if (view.colouring == Colouring::classes) call.report(own.colours, "classes");
  std::vector<ImagePanel> panels;
  const std::array captions =
      own.beside ? captions_for(names[0], names[1]) : std::array{options.caption, std::string()};
  for (std::size_t k = 0; k < frames.size(); ++k) {
    const std::string& words = frames[k].words;
    panels.push_back({&frames[k].image, captions[k] + (captions[k].empty() || words.empty() ? "" : ", ") + words,
                      frames[k].source_frame});
  }
  if (own.beside) {
    const bool stacked = grid.dimension() == 3 && view.slices.size() != 1;
    const std::array size = size_or(call, options, stacked ? std::array{1200, 1100} : std::array{1600, 750});
    view.width = size[0];
    view.height = size[1];
  }
  remark = frames[0].words.empty() ? "" : ", " + frames[0].words;
  return draw_images(panels, view);
}

}  // namespace selvage::detail
