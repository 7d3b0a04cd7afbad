#include <fmt/format.h>
#include <utility>

#include <selvage/detail/depth_surface.hpp>

#include "colour_coding.hpp"
#include "output.hpp"
#include "scalars.hpp"
#include "signals/distributed_signal.hpp"
#include "signals/ranges.hpp"

namespace selvage::detail {
namespace {

/// Nothing for the heat step, whose options then go into the job.
std::optional<Summation> take_blur(Call& call, Method method) {
  const FilterOptions& options = call.options;
  if (options.response) return {};
  if (call.choose(options.blur, {"gaussian", "heat"}) == 1) {
    take_heat_options(call);
    return {};
  }
  if (method == Method::blur || reads_histograms(method) || call.inspects() || options.exact)
    return Summation::automatic;
  const Summation usual = options.samples ? Summation::sampled : Summation::automatic;
  const auto summation = call.choose<Summation>(options.solver, {"auto", "direct", "sampled"}, int(usual));
  if (options.samples && summation == Summation::direct) throw InputError("--solver direct takes no --samples");
  return options.samples ? Summation::sampled : summation;
}

std::optional<Intrinsics> take_camera(Call& call) {
  const std::vector<double>& numbers = call.use(call.options.intrinsics);
  if (numbers.empty()) return {};
  const Intrinsics camera{numbers[0], numbers[1], numbers[2], numbers[3]};
  if (!(camera.fx > 0 && camera.fy > 0)) throw InputError("the focal lengths in --intrinsics must be positive");
  return camera;
}

/// Sets the ranges from one frame, and the default of the spatial sigma where the two go together.
Signal take_image_ranges(Call& call, const Slab& slab, const GridInputs::Frame& frame, Scale& scale,
                         FilterSettings& settings) {
  const bool guided = frame.guide.cols() > 0;
  const auto fields = [&](const Signal& values, const std::string& name) {
    return FieldsInUse{values, name, {{values.cols()}}, slab.ranks.across_parts()};
  };
  const FieldsInUse guide = fields(frame.guide, "the guide");
  const auto estimate = [&](const Signal& values) -> RangeScale {
    const GridStatistics found(slab, values);
    // The values are the frame's own, or else one factor of a product, or a manifold's embedding.
    const bool as_read = &values == &frame.signal || &values == &frame.guide;
    if (as_read) call.result.parameters.set("noise", found.noise);
    if (guided) return {found.span, found.guide_sigma_range(), found.middle_span};
    if (!as_read || settings.method != Method::bilateral || call.is("enhance") || call.options.sigma_space ||
        !call.options.sigma_range.empty())
      return {found.span, found.sigma_range(settings.method), found.middle_span};
    const Sigmas best = minimise_sure(slab, values, found);
    scale.usual_sigma = best.space / scale.spacing;
    return {found.span, best.range};
  };
  return take_ranges(call, fields(frame.signal, call.inputs[0]), guided ? &guide : nullptr, estimate, true, settings);
}

void for_each_grid_pair(const Grid& grid, const std::function<void(Index, Index)>& visit) {
  for (Index axis = 0, stride = 1; axis < 3; stride *= grid.size[axis++]) {
    for (Index x = 0; x < grid.elements(); ++x) {
      if (x / stride % grid.size[axis] > 0) visit(x - stride, x);
    }
  }
}

class GridSignal : public DistributedSignal {
 public:
  GridSignal(const Dataset& data, Call& call, Method method)
      : DistributedSignal(call, method),
        inputs_(data, call, method == Method::bilateral),
        signal_coding_(inputs_.has_guide() ? call.take(call.options.signal_range).value_or("") : take_range_name(),
                       header()),
        guide_coding_(inputs_.has_guide() ? take_range_name() : "", inputs_.guide_header()) {
    const Grid& grid = inputs_.grid();
    elements = grid.elements();
    elements_name = grid.dimension() == 2 ? "pixels" : "voxels";
    if ((labels_ || call.inspects()) && header().frames > 1)
      throw InputError(fmt::format("{} has {} frames, but labels, histograms, kernels and banks of filters are of one",
                                   call.inputs[0], header().frames));
    if (inputs_.along_normals() && (call.inspects() || call.is("enhance") || call.has_operator()))
      throw InputError("on a depth map, --guide normals serves only to smooth it");
    if (labels_) on_root(call.world, [&] { check_labels(); });

    const std::optional<Summation> summation = take_blur(call, method);
    if (inputs_.along_normals()) camera_ = take_camera(call);
    if (call.is("filter")) fill_ = inputs_.take_fill(call);
    settings.fill = fill_ || inputs_.upsamples();
    const auto numbers = double(2 * header().channels + (inputs_.has_guide() ? inputs_.guide_header().channels : 0));
    ranks = take_ranks(call, {elements, 8 * numbers + (summation ? 0 : 300)});
    slab_.emplace(grid, *ranks);
    out_.emplace(call, call.filtered_file(), ImageWriter::Shape{written_grid(), header().frames, header().channels},
                 inputs_, *slab_);

    read(0);
    if (call.job.progress) {
      call.job.progress = [this, whole = call.job.progress](double done) {
        whole((double(current_) + done) / double(header().frames));
      };
    }
    blurs_ = grid_blurs(*slab_, summation, call.job);
    take_settings(call);
    on_root(call.world, [&] {
      call.refuse_unused(fmt::format("{} on {}, with --blur {}{}", describe_filter(call, settings),
                                     grid.dimension() == 2 ? "an image" : "a volume", summation ? "gaussian" : "heat",
                                     inputs_.along_normals() ? " --guide normals" : ""));
    });
  }

  void filter() override {
    const Index frames = header().frames;
    Signal modes;
    for (Index number = 0; number < frames; ++number) {
      read(number);
      if (surface_ && number > 0) surface_.emplace(*slab_, blurs_, frame_.signal, camera_, settings.sigma_space);
      call_.enter(Stage::filter);
      Signal result = filter_frame();
      if (labels_) modes = gather(result, false);
      signal_coding_.encode(result);
      frame_.restore(result);
      out_->write(result);
    }
    call_.close_job();
    call_.result.data = out_->finish();
    on_root(call_.world, [&] {
      if (labels_) give_labels(regions(std::bind_front(&for_each_grid_pair, inputs_.grid()), modes).cast<double>());
    });
    call_.result.elements = elements * frames;
    summarise_filter(call_, describe_size(inputs_.grid()) + (frames > 1 ? fmt::format(", {} frames", frames) : ""),
                     settings);
  }

  Part scatter() override {
    return {blurs_, std::move(frame_.signal), std::move(frame_.guide), Signal::Ones(slab_->size(), 1)};
  }

  Signal impulses(std::span<const Index> at) const override {
    Signal own = Signal::Zero(slab_->size(), std::ssize(at));
    for (Index k = 0; k < own.cols(); ++k) {
      const Index row = at[k] - slab_->layers.begin * inputs_.grid().layer_size();
      if (row >= 0 && row < own.rows()) own(row, k) = 1;
    }
    return own;
  }

  Signal gather(Signal own, bool /*amount*/) const override {
    // Histograms may fill most of the memory, so a lone rank's rows are not copied.
    if (slab_->ranks.size() == 1) return own;
    return gather_slabs(*slab_, own);
  }

  std::shared_ptr<const ScalarOutput> scalars() const override {
    return std::make_shared<GridScalars>(written_grid(), inputs_.source());
  }

 private:
  const ImageHeader& header() const { return inputs_.header(); }

  Signal filter_frame() {
    if (linear_filter) return linear_filter(blurs_, frame_.signal);
    if (surface_) return surface_->filter(settings, call_.job);
    FilterSettings own = settings;
    if (first_noise_ > 0) {
      const double ratio = rough_noise(*slab_, frame_.signal) / first_noise_;
      if (ratio == 0 && !fill_) return frame_.signal;
      // A smaller difference is within the estimate's error.
      if (ratio > 0 && std::abs(std::log(ratio)) > 0.2) own.range.factors()[0].sigma *= ratio;
    }
    Signal result = run_filter(blurs_, frame_.signal, inputs_.has_guide() ? &frame_.guide : nullptr, own, call_.job);
    if (is_guided_depth_) limit_to_noise(*slab_, frame_.signal, result);
    return result;
  }

  std::string take_range_name() const { return inputs_.along_normals() ? "" : call_.take(call_.options.range).name(); }

  Grid written_grid() const {
    Grid written = header().grid;
    written.size = inputs_.grid().size;
    for (int axis = 0; axis < 3; ++axis)
      written.spacing[axis] *= double(header().grid.size[axis]) / double(written.size[axis]);
    return written;
  }

  void read(Index number) {
    if (std::exchange(current_, number) == number) return;
    call_.enter(Stage::read);
    frame_ = {};
    frame_ = inputs_.read(number, *slab_, fill_);
    call_.enter(Stage::setup);
    signal_coding_.decode(frame_.signal, *ranks);
    guide_coding_.decode(frame_.guide, *ranks);
  }

  void take_settings(Call& call) {
    const bool guided = inputs_.has_guide() || inputs_.along_normals();
    Scale scale{inputs_.input_grid().shortest_side(), inputs_.grid().diagonal(),
                usual_sigma_space(inputs_.grid(), settings.method, guided, inputs_.upsamples())};
    if (inputs_.along_normals()) {
      surface_.emplace(*slab_, blurs_, frame_.signal, camera_, scale.resolve(call.options.sigma_space));
      call.result.parameters.set("range", "box");
      settings.range = Factor{RangeKind::box, take_angle_sigma(call, surface_->sigma_range())};
    } else {
      // The sigmas come from the first frame that has noise.
      while (header().frames > 1 && rough_noise(*slab_, frame_.signal) == 0) {
        read((current_ + 1) % header().frames);
        if (current_ == 0) break;
      }
      distances_ = take_image_ranges(call, *slab_, frame_, scale, settings);
      const bool follows_noise = call.is("filter") && call.options.sigma_range.empty() && !call.has_operator() &&
                                 (settings.method == Method::bilateral || settings.method == Method::mean_shift);
      if (follows_noise && !guided && header().frames > 1 &&
          (settings.range.is(RangeKind::interval) || settings.range.is(RangeKind::box)))
        first_noise_ = rough_noise(*slab_, frame_.signal);
      is_guided_depth_ = follows_noise && guided && !call.options.sigma_space && header().channels == 1 &&
                         (call.options.missing || fill_) && !inputs_.upsamples() && !call.options.signal_range;
    }
    take_filter_settings(call, scale, settings);
  }

  GridInputs inputs_;
  ColourCoding signal_coding_, guide_coding_;

  std::optional<Intrinsics> camera_;
  bool fill_ = false;
  /// Whether it is a depth map with a picture for its guide, and the defaults. The picture may lack an edge at a jump.
  bool is_guided_depth_ = false;
  /// In the frame that gave the sigmas, if the other frames' range sigmas are to follow their own noise.
  double first_noise_ = 0;
  std::optional<Slab> slab_;
  std::optional<GridOutput> out_;
  GridInputs::Frame frame_;
  Index current_ = -1;
  Blurs blurs_;
  std::optional<DepthSurface> surface_;
};

}  // namespace

std::unique_ptr<DistributedSignal> distribute_grid(const Dataset& data, Call& call, Method method) {
  return std::make_unique<GridSignal>(data, call, method);
}

}  // namespace selvage::detail
