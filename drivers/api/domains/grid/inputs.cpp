#include "inputs.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <utility>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/image_values.hpp>

#include "holes.hpp"
#include "member_type.hpp"

namespace selvage::detail {
namespace {

Index frame_of(const GridValues& file, Index frame) { return file.header().frames == 1 ? 0 : frame; }

void keep_measured_channels(GridInputs::Frame& frame, Index x, const MissingValues& absent) {
  const Value values = row(std::as_const(frame.signal), x);
  if (std::none_of(values.begin(), values.end(), [&](double value) { return absent.is_no_data(value); })) return;
  for (Index c = 0, channels = frame.signal.cols(); c < channels; ++c) {
    if (std::isfinite(values[c]) && !absent.is_no_data(values[c]))
      frame.kept_channels.emplace_back(x * channels + c, values[c]);
  }
}

}  // namespace

GridInputs::GridInputs(const Dataset& data, Call& call, bool guided) : mask_test_(call.use(call.options.mask)) {
  const FilterOptions& options = call.options;
  const std::string& in = call.inputs[0];
  const Input guide = guided ? options.guide : Input(), &mask = mask_test_.field();
  if (guided) call.report(options.guide, guide ? guide.name() : in);
  along_normals_ = guide.name() == "normals";
  alpha_masks_ = mask.name() == "alpha";

  on_root(call.world, [&] {
    guided_by_itself_ = guide.name() == in || &contents_of(guide.data()) == &contents_of(data);
    const ArrayAxes axes = take_array_axes(call, {data, dataset_of(guide), dataset_of(mask)});
    source_.emplace(data, axes);
    if (guide && !along_normals_) guide_.emplace(guide, header().grid, axes.x_first);
    if (mask && !alpha_masks_) mask_.emplace(mask, header().grid, axes.x_first);
  });
  broadcast_value(guided_by_itself_, call.world.all());
  for (std::optional<GridValues>* each : {&source_, &guide_, &mask_}) GridValues::share(*each, call.world);

  coarse_ = header().grid;
  if (const std::vector<double>& size = options.pixel_size; !size.empty()) {
    if (std::ssize(size) != coarse_.dimension()) {
      refuse_value("pixel-size", fmt::to_string(fmt::join(size, ",")),
                   coarse_.dimension() == 2 ? "2 numbers, such as 1,1" : "3 numbers, such as 0.5,0.5,2");
    }
    std::ranges::copy(size, coarse_.spacing.begin());
  }
  check_grid(coarse_);
  call.report(options.pixel_size, std::vector(coarse_.spacing.begin(), coarse_.spacing.begin() + coarse_.dimension()));
  warn_of_reading(call, in, header());
  if (guide_) lay_over(call, *guide_, guide.name(), true);
  if (mask_) lay_over(call, *mask_, mask.name(), false);
  check_sizes(in, guide.name(), mask.name());

  const std::string format = format_of_name(call.out);
  keeps_type_ = !call.out.empty() && (format == header().format || (format != "npy" && format != "csv"));
  broadcast_value(keeps_type_, call.world.all());
  missing_ = call.use(options.missing);
  if (missing_ && is_integer(header().type) && header().slope == 1 && header().intercept == 0 &&
      nearest_in(header().type, *missing_) != *missing_)
    call.warn(fmt::format("{} cannot hold the value {}, so --missing matches nothing", in, *missing_));
}

void GridInputs::lay_over(Call& call, GridValues& second, const std::string& name, bool may_be_finer) const {
  Alignment alignment;
  on_root(call.world, [&] {
    const ImageHeader& other = second.header();
    warn_of_reading(call, name, other);
    alignment = align({call.inputs[0], coarse_, header().placement}, {name, other.grid, other.placement},
                      [&](const Grid& grid) { return fits(grid, may_be_finer); });
    if (!alignment.warning.empty()) call.warn(alignment.warning);
  });
  broadcast_value(alignment.reorientation, call.world.all());
  second.reorient(alignment.reorientation);
}

bool GridInputs::fits(const Grid& second, bool may_be_finer) const {
  return second.size == coarse_.size || (may_be_finer && is_finer(second, coarse_));
}

void GridInputs::check_sizes(const std::string& in, const std::string& guide, const std::string& mask) {
  const auto check = [&](const std::string& name, std::string_view role, const GridValues& file, bool may_be_finer) {
    const ImageHeader& other = file.header();
    if (!fits(other.grid, may_be_finer)) {
      refuse(name,
             fmt::format(
                 "the {} is {}, but {} is {}{}", role, describe_size(other.grid), in, describe_size(coarse_),
                 may_be_finer ? ": it must be the same, or at least a fifth larger with the same proportions" : ""));
    }
    if (other.frames != 1 && other.frames != header().frames)
      refuse(name, fmt::format("the {} has {} frames, but {} has {}", role, other.frames, in, header().frames));
  };
  if (guide_) check(guide, "guide", *guide_, true);
  if (mask_) check(mask, "mask", *mask_, false);
  if (alpha_masks_ && !header().alpha) refuse(in, "it has no alpha to serve as the mask");
  if (along_normals_ && (coarse_.dimension() != 2 || header().channels != 1))
    refuse(in, "--guide normals needs a depth map or a height map: one channel, in two dimensions");

  fine_ = guide_header().grid;
  for (int axis = 0; axis < 3; ++axis)
    fine_.spacing[axis] = coarse_.spacing[axis] * (double(coarse_.size[axis]) / double(fine_.size[axis]));
}

bool GridInputs::take_fill(Call& call) {
  const std::optional<Quantity>& widest = call.take(call.options.max_hole);
  if (widest && (!call.options.fill || upsamples()))
    throw InputError("--max-hole needs --fill, and does not apply to upsampling");
  if (widest) call.report(widest, *(max_hole_ = widest->resolve(coarse_.shortest_side(), coarse_.diagonal())));
  return call.use(call.options.fill);
}

Signal GridInputs::read_mask(Index frame, const Slab& slab, const IndexRange& layers) const {
  Signal mask, alpha;
  slab.ranks.together([&] {
    if (header().alpha) alpha = source_->read_alpha(layers, frame);
    mask = mask_test_.applied_to(mask_          ? mask_->read(frame_of(*mask_, frame), layers)
                                 : alpha_masks_ ? alpha
                                                : Signal());
    if (mask.size() > 0) mask = (mask.abs() > 0).rowwise().any().cast<double>().eval();
  });
  // Some programs leave the alpha of a whole picture zero, and mean nothing by it.
  if (!header().alpha || !on_any_rank((alpha != 0).any(), slab.ranks.across_parts())) return mask;
  return mask.size() > 0 ? Signal(mask * alpha) : alpha;
}

GridInputs::Frame GridInputs::read(Index frame, const Slab& slab, bool fill) const {
  Frame result;
  result.inputs = this;
  const Refinement refinement(coarse_, slab);
  const auto refined = [&](Signal coarse) {
    return upsamples() && coarse.size() > 0 ? refinement.spread(coarse) : std::move(coarse);
  };
  const Signal mask = refined(read_mask(frame, slab, refinement.layers()));
  Signal stored, holes;
  slab.ranks.together([&] {
    Signal& signal = result.signal = refined(source_->read(frame, refinement.layers()));
    if (max_hole_) stored = signal;
    holes.setZero(stored.rows(), 1);
    if (guide_) result.guide = guide_->read(frame_of(*guide_, frame), slab.layers);
    const MissingValues no_value(header(), missing_),
        no_guide(guide_header(), guided_by_itself_ ? missing_ : std::nullopt);
    if (!no_value.has_marks() && !no_guide.has_marks() && mask.size() == 0 && !upsamples() && !max_hole_) return;

    for (Index x = 0; x < signal.rows(); ++x) {
      const bool masked = mask.size() > 0 && mask(x, 0) == 0, absent = no_value.in(signal, x);
      if (masked || (absent && !fill)) result.keep(x, row(std::as_const(signal), x));
      if (max_hole_ && absent && !masked) holes(x, 0) = 1;
      if (absent && fill && !upsamples()) keep_measured_channels(result, x, no_value);
      if (masked || absent) signal.row(x) = missing;
      if (guide_ && no_guide.in(result.guide, x)) result.guide.row(x) = missing;
    }
    if (upsamples()) refinement.keep_centres(signal);
  });
  if (max_hole_) holes = wide_holes(slab, std::move(holes), *max_hole_);
  for (Index x = 0; x < holes.rows(); ++x) {
    if (holes(x, 0) != 0) result.keep(x, row(std::as_const(stored), x));
  }
  return result;
}

Signal GridInputs::read_as_stored(Index frame, const Slab& slab) const {
  const Refinement refinement(coarse_, slab);
  Signal values;
  slab.ranks.together([&] { values = source_->read(frame, refinement.layers()); });
  if (upsamples() && values.size() > 0) values = refinement.spread(values);
  return values;
}

// The writer sees to values that only round to the file's no-data value. It cannot tell one that equals it from a hole,
// and it does not know `missing`.
void GridInputs::avoid_marks(Signal& result) const {
  const MissingValues holes(header(), {});
  const ImageHeader floats{.intercept = header().intercept};
  for (double& value : std::span(result.data(), holes.has_marks() ? result.size() : 0)) {
    if (holes.is_no_data(value)) value = avoid_mark(value, *header().no_data, floats);
  }
  const auto moved = [&](double value) { return avoid_mark(value, *missing_, keeps_type_ ? header() : floats); };
  for (Index x = 0; missing_ && x < result.rows(); ++x) {
    const Value values = row(std::as_const(result), x);
    if (std::none_of(values.begin(), values.end(), [&](double value) { return same_number(moved(value), value); }))
      result(x, 0) = moved(result(x, 0));
  }
}

void GridInputs::Frame::keep(Index x, Value value) {
  kept.push_back(x);
  kept_values.insert(kept_values.end(), value.begin(), value.end());
}

void GridInputs::Frame::restore(Signal& result) const {
  inputs->avoid_marks(result);
  for (const auto& [place, value] : kept_channels) result.data()[place] = value;
  for (std::size_t k = 0; k < kept.size(); ++k)
    std::copy_n(&kept_values[k * result.cols()], result.cols(), &result(kept[k], 0));
}

}  // namespace selvage::detail
