#include <fmt/format.h>
#include <utility>

#include <selvage/detail/depth_surface.hpp>
#include <selvage/detail/scatter_gather.hpp>
#include <selvage/error.hpp>

#include "colour_coding.hpp"
#include "filter_flags.hpp"
#include "image_files.hpp"
#include "image_inputs.hpp"
#include "problem.hpp"
#include "range_flags.hpp"

namespace selvage::cli {
namespace {

using detail::Method;
using detail::RangeKind;

/// Nothing for the heat step, whose flags then go into the job.
std::optional<Summation> take_blur(Request& request, Method method, detail::Job& job, Report& report) {
  if (take_choice<int>(request, "blur", {"gaussian", "heat"}, report) == 1) {
    job.heat = take_heat_options(request, report);
    return {};
  }
  if (method == Method::blur || reads_histograms(method) || request.inspects() || request.has("exact"))
    return Summation::automatic;
  if (request.has("samples") && !request.has("solver")) {
    report.parameter("solver", "sampled");
    return Summation::sampled;
  }
  const auto summation = take_choice<Summation>(request, "solver", {"auto", "direct", "sampled"}, report);
  if (request.has("samples") && summation == Summation::direct) throw InputError("--solver direct takes no --samples");
  return request.has("samples") ? Summation::sampled : summation;
}

std::optional<detail::Intrinsics> take_camera(Request& request, Report& report) {
  const auto numbers = request.numbers("intrinsics", 4, "525,525,319.5,239.5");
  report.parameter("intrinsics", numbers ? Report::Value(*numbers) : nullptr);
  if (!numbers) return {};
  const detail::Intrinsics camera{(*numbers)[0], (*numbers)[1], (*numbers)[2], (*numbers)[3]};
  if (!(camera.fx > 0 && camera.fy > 0)) throw InputError("the focal lengths in --intrinsics must be positive");
  return camera;
}

/// Sets the task's ranges from one frame, and the default of its other sigma where the two go together.
Signal take_image_ranges(Request& request, const detail::Slab& slab, const ImageInputs::Frame& frame, Scale& scale,
                         detail::FilterSettings& task, Report& report) {
  const bool guided = frame.guide.cols() > 0;
  const auto fields = [&](const Signal& values, const std::string& name) {
    return FieldsInUse{values, name, {{values.cols()}}, slab.ranks.across_parts()};
  };
  const FieldsInUse guide = fields(frame.guide, "the guide");
  const auto study = [&](const Signal& values) -> RangeScale {
    const detail::GridStudy found(slab, values);
    // Otherwise they are one factor of a product, or a manifold's embedding.
    const bool as_read = &values == &frame.signal || &values == &frame.guide;
    if (as_read) report.parameter("noise", found.noise);
    if (guided) return {found.span, found.guide_sigma_range(), found.middle_span};
    if (!as_read || task.method != Method::bilateral || request.enhances() || request.has("sigma-space") ||
        request.has("sigma-range"))
      return {found.span, found.sigma_range(task.method), found.middle_span};
    const detail::Sigmas best = minimise_sure(slab, values, found);
    scale.usual_sigma = best.space / scale.spacing;
    return {found.span, best.range};
  };
  return take_ranges(request, fields(frame.signal, request.files[0]), guided ? &guide : nullptr, study, true, task,
                     report);
}

void for_each_grid_pair(const Grid& grid, const std::function<void(Index, Index)>& visit) {
  for (Index axis = 0, stride = 1; axis < 3; stride *= grid.size[axis++]) {
    for (Index x = 0; x < grid.elements(); ++x) {
      if (x / stride % grid.size[axis] > 0) visit(x - stride, x);
    }
  }
}

class ImageProblem : public Problem {
 public:
  ImageProblem(Request& request, Method method, Report& report)
      : Problem(request, method, report),
        out_(request.files[1]),
        inputs_(request, method == Method::bilateral, world, report),
        signal_coding_(inputs_.has_guide() ? request.text("signal-range") : range_flag(request), header()),
        guide_coding_(inputs_.has_guide() ? range_flag(request) : std::nullopt, inputs_.guide_header()),
        scalars_(written_grid(), inputs_.source(), detail::format_of_name(request.files[0]) == "nifti") {
    const Grid& grid = inputs_.grid();
    elements = grid.elements();
    elements_name = grid.dimension() == 2 ? "pixels" : "voxels";
    if ((labels_ || request.inspects()) && header().frames > 1)
      throw InputError(fmt::format("{} has {} frames, but labels, histograms and kernels are of one", request.files[0],
                                   header().frames));
    if (inputs_.along_normals() && (request.inspects() || request.enhances() || request.operates()))
      throw InputError("on a depth map, --guide normals serves only to smooth it");
    if (labels_) detail::on_root(world, [&] { scalars_.check(*labels_, false); });

    const std::optional<Summation> summation = take_blur(request, method, job, report);
    if (inputs_.along_normals()) camera_ = take_camera(request, report);
    if (request.command->name == "filter") report.parameter("fill", fill_ = request.is_set("fill"));
    task.fill = fill_ || inputs_.upsamples();
    const auto numbers = double(2 * header().channels + (inputs_.has_guide() ? inputs_.guide_header().channels : 0));
    ranks = take_ranks(request, world, {elements, 8 * numbers + (summation ? 0 : 300)}, report);
    slab_.emplace(grid, *ranks);
    if (!request.inspects())
      writer_.emplace(out_, detail::ImageWriter::Shape{written_grid(), header().frames, header().channels},
                      inputs_.source(), ranks);

    read(0, report);
    job.progress = [this](double done) { progress_((double(current_) + done) / double(header().frames)); };
    blurs_ = detail::grid_blurs(*slab_, summation, job);
    take_task(request, report);
    request.refuse_the_rest(fmt::format(
        "{} on {}, with --blur {}{}", describe_task(request, task), grid.dimension() == 2 ? "an image" : "a volume",
        summation ? "gaussian" : "heat", inputs_.along_normals() ? " --guide normals" : ""));
  }

  void filter(Report& report) override {
    Signal modes;
    for (Index number = 0; number < header().frames; ++number) {
      read(number, report);
      if (surface_ && number > 0) surface_.emplace(*slab_, blurs_, frame_.signal, camera_, task.sigma_space);
      report.enter(Report::filter);
      Signal result = surface_
                          ? surface_->filter(task, job)
                          : run_filter(blurs_, frame_.signal, inputs_.has_guide() ? &frame_.guide : nullptr, task, job);
      if (labels_) modes = gather(result, false);
      signal_coding_.encode(result);
      frame_.restore(result);
      report.enter(Report::write);
      writer_->write(number, slab_->layers, result);
    }
    close_job(job, *ranks, report);
    warn_of_losses(out_, writer_->finish(), report);
    if (labels_ && world.rank() == 0)
      write_labels(regions(std::bind_front(&for_each_grid_pair, inputs_.grid()), modes).cast<double>(), report);
    report.finish();
    report.elements = elements * header().frames;
    report.summary = filter_summary(
        out_, describe_size(inputs_.grid()) + (header().frames > 1 ? fmt::format(", {} frames", header().frames) : ""),
        task, report);
  }

  Part deal() override {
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
    Signal whole(world.rank() == 0 ? elements : 0, own.cols());
    double* next = whole.data();
    detail::gather_to_root<double>(
        *ranks, {own.data(), std::size_t(own.size())},
        [&](int /*part*/, std::span<const double> values) { next = std::copy(values.begin(), values.end(), next); });
    return whole;
  }

  const ScalarOutput& scalars() const override { return scalars_; }

 private:
  const detail::ImageHeader& header() const { return inputs_.header(); }

  std::optional<std::string> range_flag(Request& request) const {
    return inputs_.along_normals() ? std::nullopt : request.text("range");
  }

  Grid written_grid() const {
    Grid written = header().grid;
    written.size = inputs_.grid().size;
    for (int axis = 0; axis < 3; ++axis)
      written.spacing[axis] *= double(header().grid.size[axis]) / double(written.size[axis]);
    return written;
  }

  void read(Index number, Report& report) {
    if (std::exchange(current_, number) == number) return;
    report.enter(Report::read);
    frame_ = {};
    frame_ = inputs_.read(number, *slab_, fill_);
    report.enter(Report::setup);
    signal_coding_.decode(frame_.signal, *ranks);
    guide_coding_.decode(frame_.guide, *ranks);
  }

  void take_task(Request& request, Report& report) {
    const bool guided = inputs_.has_guide() || inputs_.along_normals();
    Scale scale{inputs_.input_grid().shortest_side(), inputs_.grid().diagonal(),
                detail::usual_sigma_space(inputs_.grid(), task.method, guided, inputs_.upsamples())};
    if (inputs_.along_normals()) {
      surface_.emplace(*slab_, blurs_, frame_.signal, camera_, scale.resolve(request.measure("sigma-space", false)));
      report.parameter("range", "box");
      task.range = detail::Factor{RangeKind::box, take_angle_sigma(request, surface_->sigma_range(), report)};
    } else {
      // One sigma serves all frames. It comes from the first that has noise.
      while (header().frames > 1 && detail::GridStudy(*slab_, frame_.signal).noise == 0) {
        read((current_ + 1) % header().frames, report);
        if (current_ == 0) break;
      }
      distances_ = take_image_ranges(request, *slab_, frame_, scale, task, report);
    }
    take_filter_flags(request, scale, task, report);
  }

  std::string out_;
  ImageInputs inputs_;
  ColourCoding signal_coding_, guide_coding_;
  GridScalars scalars_;
  std::optional<detail::Intrinsics> camera_;
  bool fill_ = false;
  std::optional<detail::Slab> slab_;
  std::optional<detail::ImageWriter> writer_;
  ImageInputs::Frame frame_;
  Index current_ = -1;
  detail::Blurs blurs_;
  std::optional<detail::DepthSurface> surface_;
};

}  // namespace

std::unique_ptr<Problem> open_image_problem(Request& request, Method method, Report& report) {
  return std::make_unique<ImageProblem>(request, method, report);
}

}  // namespace selvage::cli
