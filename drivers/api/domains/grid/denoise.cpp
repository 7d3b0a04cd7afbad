#include "denoise.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/file.hpp>
#include <selvage/detail/grid_denoiser.hpp>
#include <selvage/detail/quantile.hpp>

#include "inputs.hpp"
#include "output.hpp"
#include "signals/settings.hpp"

namespace selvage::detail {
namespace {

/// How many runs of frames there are. The frames of a run are denoised together.
Index count_runs(const ImageHeader& header) {
  // A few colour frames have more to gain from the correlation of their noise than from each other.
  if (header.channels > 1 && header.frames < 4) return header.frames;
  constexpr Index most_values = Index{1} << 28;
  const Index columns = std::clamp<Index>(most_values / header.grid.elements(), 16, 256);
  const Index frames = std::max<Index>(columns / header.channels, 1);
  return (header.frames + frames - 1) / frames;
}

/// One call of denoise() on a grid. Each rank holds a slab of one run of frames at a time.
class ImageCall {
 public:
  ImageCall(const Dataset& data, Call& call)
      : call_(call), own_(call.own<DenoiseOptions>()), inputs_(data, call, true), runs_(count_runs(header())) {
    const std::string& in = call.inputs[0];
    if (call.resolve(own_.method, Method::automatic) != Method::automatic)
      refuse(in, "on an image or a volume, the paper's methods belong to selvage filter");
    if (inputs_.along_normals() || inputs_.upsamples())
      refuse(in, "denoise takes a guide of the input's own size; for another, or for normals, use selvage filter");
    settings_.strength = call.use(own_.strength);
    settings_.model = call.choose<NoiseModel>(own_.noise_model, {"auto", "white", "correlated", "poisson", "rician"});
    settings_.keeps_outliers = call.choose(own_.outliers, {"keep", "remove"}, 1) == 0;
    settings_.maps_noise = call.use(own_.noise_map).has_value();
    call.take(own_.noise_level);
    keep_within_type();
    fill_ = inputs_.take_fill(call);
    const Index columns = (header().frames + runs_ - 1) / runs_ * header().channels;
    slab_.emplace(inputs_.grid(), take_ranks(call, {inputs_.grid().elements(), 13.0 * double(columns), false}));
    open_outputs();
    on_root(call.world, [&] { call.refuse_unused(inputs_.grid().dimension() == 2 ? "an image" : "a volume"); });
  }

  void run() {
    const std::function<void(double)> whole = call_.job.progress;
    for (Index run = 0; run < runs_; ++run) {
      Job job;
      if (whole) job.progress = [&](double done) { whole((double(run) + done) / double(runs_)); };
      denoise_frames(BlockRange(header().frames, run, runs_), job);
    }
    call_.progress(1);
    call_.close_job(false);
    if (residual_) call_.result.residual = residual_->finish();
    if (noise_map_) call_.result.noise_map = noise_map_->finish();
    // Last, since it may replace the input.
    call_.result.data = out_->finish();
    report();
  }

 private:
  const ImageHeader& header() const { return inputs_.header(); }

  /// The result must fit the file's whole numbers, and not become the one at an end that marks a hole.
  void keep_within_type() {
    const ImageHeader& stored = header();
    if (!is_integer(stored.type)) return;
    const auto value_of = [&](double number) { return stored.slope * number + stored.intercept; };
    const auto end = [&](double number, double inward) {
      const bool marks_hole =
          stored.channels == 1 && (value_of(number) == own_.missing || value_of(number) == stored.no_data);
      return value_of(marks_hole ? number + inward : number);
    };
    const double first = end(nearest_in(stored.type, -HUGE_VAL), 1),
                 last = end(stored.white.value_or(nearest_in(stored.type, HUGE_VAL)), -1);
    std::tie(settings_.least, settings_.greatest) = std::minmax(first, last);
  }

  void open_outputs() {
    ImageWriter::Shape shape{header().grid, header().frames, header().channels};
    out_.emplace(call_, call_.out, shape, inputs_, *slab_);
    shape.as_floats = true;
    const auto open = [&](std::string_view flag, const std::optional<std::filesystem::path>& file,
                          std::optional<GridOutput>& output) {
      if (!call_.use(file)) return;
      if (!file->empty()) on_root(call_.world, [&] { call_.require_another_file(flag, *file); });
      output.emplace(call_, *file, shape, inputs_, *slab_);
    };
    open("--residual", own_.residual, residual_);
    open("--noise-map", own_.noise_map, noise_map_);
  }

  void denoise_frames(const IndexRange& numbers, const Job& job) {
    call_.enter(Stage::read);
    const Index channels = header().channels;
    std::vector<GridInputs::Frame> frames;
    Signal all(numbers.size() > 1 ? slab_->size() : 0, numbers.size() * channels);
    for (Index k = 0; k < numbers.size(); ++k) {
      Signal signal = std::move(frames.emplace_back(inputs_.read(numbers.begin + k, *slab_, fill_)).signal);
      numbers.size() > 1 ? void(all.middleCols(k * channels, channels) = signal) : all.swap(signal);
    }
    if (own_.noise_level && !settings_.noise)
      settings_.noise = own_.noise_level->resolve(1, finite_span(all, slab_->ranks.across_parts()));
    settings_.guide = inputs_.has_guide() ? &frames[0].guide : nullptr;
    Signal removed = residual_ ? all : Signal();

    call_.enter(Stage::filter);
    const DenoisedGrid found =
        zeros_look_like_holes(all) ? denoise_round_zeros(all, job) : denoise_grid(*slab_, all, settings_, job);
    tally(found);
    if (residual_) removed -= all;
    for (Index k = 0; k < numbers.size(); ++k) {
      const auto of_frame = [&](const auto& columns) { return columns.middleCols(k * channels, channels); };
      if (residual_) residual_->write(of_frame(removed));
      if (noise_map_)
        noise_map_->write(of_frame(all).isFinite().select(of_frame(found.deviations).cast<double>(), missing));
      Signal result = numbers.size() > 1 ? Signal(of_frame(all)) : std::exchange(all, {});
      if (fill_) fill(result, frames[k]);
      frames[k].restore(result);
      out_->write(result);
    }
  }

  /// Depth cameras write zero where they measured nothing, and the rims of those holes can hide the noise. Holes lie
  /// far below all other values. Unlike dead pixels, most of their zeros follow another zero.
  bool zeros_look_like_holes(const Signal& values) const {
    if (header().channels > 1 || header().grid.dimension() > 2 || own_.missing) return false;
    enum { zeros, zeros_in_runs, others, sum_of_others };
    std::array<double, 4> sums{};
    double least = HUGE_VAL;
    for (Index x = 0; x < values.rows(); ++x) {
      if (const double value = values(x, 0); value == 0) {
        ++sums[zeros];
        sums[zeros_in_runs] += double(x % header().grid.size[0] > 0 && values(x - 1, 0) == 0);
      } else if (std::isfinite(value)) {
        ++sums[others];
        sums[sum_of_others] += value;
        least = std::min(least, value);
      }
    }
    reduce(sums, MPI_SUM, slab_->ranks.across_parts());
    least = reduced(least, MPI_MIN, slab_->ranks.across_parts());
    return sums[zeros_in_runs] > sums[zeros] / 2 && least > 0 && least > 0.1 * sums[sum_of_others] / sums[others];
  }

  /// The zeros take no part, and stay.
  DenoisedGrid denoise_round_zeros(Signal& values, const Job& job) {
    const Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> zeros = values == 0;
    values = zeros.select(missing, values);
    DenoisedGrid found = denoise_grid(*slab_, values, settings_, job);
    values = zeros.select(0, values);
    took_zeros_for_holes_ = took_zeros_for_holes_ || found.greatest > 0;
    return found;
  }

  /// Only what is missing takes its values from the guide's filter.
  void fill(Signal& values, const GridInputs::Frame& frame) {
    const auto count_missing = [&] {
      double count = 0;
      for (const auto& each : values.rowwise()) count += double(!each.allFinite());
      for (const Index x : frame.kept) count -= double(!values.row(x).allFinite());
      return reduced(count, MPI_SUM, slab_->ranks.across_parts());
    };
    const double before = count_missing();
    Job job;
    const Blurs blurs = grid_blurs(*slab_, Summation::automatic, job);
    if (before > 0 && inputs_.has_guide()) {
      const Factor range{RangeKind::box, GridStatistics(*slab_, frame.guide).guide_sigma_range()};
      const FilterSettings settings{.sigma_space = 2 * blurs.spacing, .range = range, .fill = true};
      values = values.isFinite().select(values, run_filter(blurs, values, &frame.guide, settings, job));
    } else if (before > 0) {
      fill_holes(blurs, values, SpaceView(Euclidean()));
    }
    filled_ += before - count_missing();
  }

  void tally(const DenoisedGrid& found) {
    if (found.noise > total_.noise) {
      total_.noise = found.noise;
      total_.kinds = found.kinds;
    }
    for (const auto member :
         {&DenoisedGrid::known, &DenoisedGrid::outliers, &DenoisedGrid::held_back, &DenoisedGrid::sum_of_squares})
      total_.*member += found.*member;
    total_.greatest = std::max(total_.greatest, found.greatest);
  }

  void report() {
    Record& measures = call_.result.measures;
    const double rms = std::sqrt(total_.sum_of_squares / std::max(total_.known, 1.0));
    call_.report(own_.noise_level, total_.noise);
    call_.result.elements = header().grid.elements() * header().frames;
    measures.set("noise_kinds", total_.kinds);
    measures.set("outliers", Index(total_.outliers));
    measures.set("held_back", Index(total_.held_back));
    if (fill_) measures.set("filled", Index(filled_));
    measures.set("change.rms", rms);
    measures.set("change.max", total_.greatest);

    std::vector<std::string> phrases{describe_size(header().grid)};
    if (header().frames > 1) phrases.push_back(fmt::format("{} frames", header().frames));
    phrases.push_back(total_.noise > 0
                          ? fmt::format("noise of about {:.3g} ({})", total_.noise, fmt::join(total_.kinds, ", "))
                          : "no noise");
    if (total_.outliers > 0)
      phrases.push_back(fmt::format("{} hot pixel{} replaced", total_.outliers, total_.outliers > 1 ? "s" : ""));
    if (fill_) phrases.push_back(fmt::format("{} filled", filled_));
    phrases.push_back(total_.greatest > 0
                          ? fmt::format("values changed {:.3g} rms and {:.3g} at most", rms, total_.greatest)
                          : "no value changed");
    call_.summarise(fmt::to_string(fmt::join(phrases, ", ")));
    if (total_.greatest == 0 && total_.noise == 0 && !own_.noise_level)
      call_.warn("no noise was found, so no value was changed; if there is some, say how much with --noise");
    if (took_zeros_for_holes_)
      call_.warn("the zeros look like holes, so they were left as they are; to fill them, give --missing 0 --fill");
    if (total_.held_back > total_.known / 100)
      call_.warn(
          fmt::format("{} values were held back, as more smoothing there would remove detail", total_.held_back));
  }

  Call& call_;
  const DenoiseOptions& own_;
  GridInputs inputs_;
  Index runs_;
  GridDenoising settings_;
  bool fill_ = false, took_zeros_for_holes_ = false;
  std::optional<Slab> slab_;
  std::optional<GridOutput> out_, residual_, noise_map_;
  DenoisedGrid total_;
  double filled_ = 0;
};

}  // namespace

void denoise_image(const Dataset& data, Call& call) { ImageCall(data, call).run(); }

}  // namespace selvage::detail
