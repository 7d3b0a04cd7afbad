#include "inputs.hpp"

#include <fmt/format.h>
#include <utility>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/image_values.hpp>

#include "member_type.hpp"

namespace selvage::detail {
namespace {

Index frame_of(const GridValues& file, Index frame) { return file.header().frames == 1 ? 0 : frame; }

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
  check_sizes(in, guide.name(), mask.name());

  missing_ = call.use(options.missing);
  if (missing_ && is_integer(header().type) && header().slope == 1 && header().intercept == 0 &&
      nearest_in(header().type, *missing_) != *missing_)
    call.warn(fmt::format("{} cannot hold the value {}, so --missing matches nothing", in, *missing_));
}

void GridInputs::check_sizes(const std::string& in, const std::string& guide, const std::string& mask) {
  const auto check = [&](const std::string& name, std::string_view role, const GridValues& file, bool may_be_finer) {
    const ImageHeader& other = file.header();
    if (other.grid.size != coarse_.size && !(may_be_finer && is_finer(other.grid, coarse_))) {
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

GridInputs::Frame GridInputs::read(Index frame, const Slab& slab, bool fill) const {
  Frame result;
  slab.ranks.together([&] {
    const Refinement refinement(coarse_, slab);
    const auto refined = [&](Signal coarse) { return upsamples() ? refinement.spread(coarse) : std::move(coarse); };
    Signal& signal = result.signal = refined(source_->read(frame, refinement.layers()));
    const Signal marks = mask_          ? refined(mask_->read(frame_of(*mask_, frame), refinement.layers()))
                         : alpha_masks_ ? refined(source_->read_alpha(refinement.layers(), frame))
                                        : Signal();
    const Signal mask = mask_test_.applied_to(marks);
    if (guide_) result.guide = guide_->read(frame_of(*guide_, frame), slab.layers);
    const MissingValues no_value(header(), missing_),
        no_guide(guide_header(), guided_by_itself_ ? missing_ : std::nullopt);
    if (!no_value.has_marks() && !no_guide.has_marks() && mask.size() == 0 && !upsamples()) return;

    for (Index x = 0; x < signal.rows(); ++x) {
      const Value value = row(std::as_const(signal), x);
      const bool masked = mask.size() > 0 && !(mask.row(x).abs() > 0).any();
      const bool absent = no_value.in(signal, x);
      if (masked || (absent && !fill)) {
        result.kept.push_back(x);
        result.kept_values.insert(result.kept_values.end(), value.begin(), value.end());
      }
      if (masked || absent) signal.row(x) = missing;
      if (guide_ && no_guide.in(result.guide, x)) result.guide.row(x) = missing;
    }
    if (upsamples()) refinement.keep_centres(signal);
  });
  return result;
}

void GridInputs::Frame::restore(Signal& result) const {
  for (std::size_t k = 0; k < kept.size(); ++k)
    std::copy_n(&kept_values[k * result.cols()], result.cols(), &result(kept[k], 0));
}

}  // namespace selvage::detail
