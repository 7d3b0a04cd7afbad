#include <fmt/format.h>
#include <utility>

#include <selvage/detail/depth_surface.hpp>
#include <selvage/detail/scatter_gather.hpp>

#include "colour_coding.hpp"
#include "inputs.hpp"
#include "scalars.hpp"
#include "signals/distributed_signal.hpp"
#include "signals/ranges.hpp"

namespace selvage::detail {
namespace {

/// Nothing for the heat step, whose options then go into the job.
std::optional<Summation> take_blur(Call& call, Method method) {
  const FilterOptions& options = call.options;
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
      throw InputError(fmt::format("{} has {} frames, but labels, histograms and kernels are of one", call.inputs[0],
                                   header().frames));
    if (inputs_.along_normals() && (call.inspects() || call.is("enhance") || call.has_operator()))
      throw InputError("on a depth map, --guide normals serves only to smooth it");
    if (labels_) on_root(call.world, [&] { check_labels(); });

    const std::optional<Summation> summation = take_blur(call, method);
    if (inputs_.along_normals()) camera_ = take_camera(call);
    if (call.is("filter")) fill_ = call.use(call.options.fill);
    settings.fill = fill_ || inputs_.upsamples();
    const auto numbers = double(2 * header().channels + (inputs_.has_guide() ? inputs_.guide_header().channels : 0));
    ranks = take_ranks(call, {elements, 8 * numbers + (summation ? 0 : 300)});
    slab_.emplace(grid, *ranks);
    if (!call.filtered_file().empty()) {
      const ImageWriter::Shape shape{written_grid(), header().frames, header().channels};
      if (!inputs_.in_memory()) writer_.emplace(call.out, shape, inputs_.source(), ranks);
      if (!writer_) on_root(call.world, [&] { const ImageWriter possible(call.out, shape, inputs_.source()); });
    }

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
    Image image{written_grid(), Signal(writer_ || call_.world.rank() != 0 ? 0 : frames * elements, header().channels),
                frames, inputs_.source()};
    Signal modes;
    for (Index number = 0; number < frames; ++number) {
      read(number);
      if (surface_ && number > 0) surface_.emplace(*slab_, blurs_, frame_.signal, camera_, settings.sigma_space);
      call_.enter(Stage::filter);
      Signal result = surface_ ? surface_->filter(settings, call_.job)
                               : run_filter(blurs_, frame_.signal, inputs_.has_guide() ? &frame_.guide : nullptr,
                                            settings, call_.job);
      if (labels_) modes = gather(result, false);
      signal_coding_.encode(result);
      frame_.restore(result);
      call_.enter(Stage::write);
      if (writer_) {
        writer_->write(number, slab_->layers, result);
      } else if (const Signal whole = gather(result, false); whole.rows() > 0) {
        image.values.middleRows(number * elements, elements) = whole;
      }
    }
    call_.close_job();
    if (writer_)
      std::ranges::move(loss_warnings(call_.out, writer_->finish()), std::back_inserter(call_.result.warnings));
    on_root(call_.world, [&] {
      if (!writer_) call_.give(std::move(image));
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

  Signal gather(const Signal& own, bool /*amount*/) const override {
    Signal whole(call_.world.rank() == 0 ? elements : 0, own.cols());
    double* next = whole.data();
    gather_to_root<double>(
        *ranks, {own.data(), std::size_t(own.size())},
        [&](int /*part*/, std::span<const double> values) { next = std::copy(values.begin(), values.end(), next); });
    return whole;
  }

  std::shared_ptr<const ScalarOutput> scalars() const override {
    return std::make_shared<GridScalars>(written_grid(), inputs_.source(), header().format == "nifti");
  }

 private:
  const ImageHeader& header() const { return inputs_.header(); }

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
      // One sigma serves all frames. It comes from the first that has noise.
      while (header().frames > 1 && GridStatistics(*slab_, frame_.signal).noise == 0) {
        read((current_ + 1) % header().frames);
        if (current_ == 0) break;
      }
      distances_ = take_image_ranges(call, *slab_, frame_, scale, settings);
    }
    take_filter_settings(call, scale, settings);
  }

  GridInputs inputs_;
  ColourCoding signal_coding_, guide_coding_;

  std::optional<Intrinsics> camera_;
  bool fill_ = false;
  std::optional<Slab> slab_;
  /// Set while it streams from a file to a file.
  std::optional<ImageWriter> writer_;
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
