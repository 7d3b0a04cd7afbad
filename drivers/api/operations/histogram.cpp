#include <fmt/format.h>

#include <selvage/descriptor.hpp>
#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/histogram_picture.hpp>
#include <selvage/detail/local_frames.hpp>
#include <selvage/detail/memory.hpp>
#include <selvage/detail/table_formats.hpp>

#include "operations.hpp"
#include "signals/distributed_signal.hpp"

namespace selvage::detail {
namespace {

constexpr std::size_t most_drawn = 64;

void require_room(const DistributedSignal& signal, Index samples, const Call& call) {
  const double memory = memory_per_rank(call.world.all());
  on_root(call.world, [&] {
    // The result is held as doubles and as floats, and again as doubles while several ranks gather it. Text adds the
    // file's bytes, which grow by doubling.
    const double entries = double(signal.elements) * double(samples);
    constexpr double bytes_of_domain = 600;
    const double bytes_of_array = call.world.size() == 1 ? 12 : 20;
    const double bytes = bytes_of_domain * double(signal.elements) +
                         entries * (call.out.empty() || lower_extension(call.out) == ".npy" ? bytes_of_array : 80);
    if (bytes < memory) return;
    throw InputError(fmt::format(
        "the histograms of {} {} over {} samples are {:.1f} GB, and making them needs {:.1f} GB of the {:.1f} GB here: "
        "choose elements with --at, or use a larger --sigma-range",
        signal.elements, signal.elements_name, samples, 8 * entries / 1e9, bytes / 1e9, memory / 1e9));
  });
}

/// A histogram for each element of `at`, not normalised: the range kernel summed under that element's own spatial
/// weights. It takes one blur for each element, and none for each sample.
Signal count_round(std::span<const Index> at, const DistributedSignal& signal, const DistributedSignal::Part& part,
                   const Blur& blur, const RangeView& range) {
  Signal heights = Signal::Zero(std::ssize(at), range.samples.rows());
  Eigen::ArrayXd kernels(heights.cols());
  for (Index first = 0; first < heights.rows(); first += lane_count) {
    const Index count = std::min<Index>(lane_count, heights.rows() - first);
    const Signal weights = weights_per_mass(blur, part, signal.impulses(at.subspan(first, count)));
    for (Index x = 0; x < weights.rows(); ++x) {
      if (!(weights.row(x) > 1e-12).any()) continue;
      for (Index i = 0; i < kernels.size(); ++i) kernels[i] = range.kernel(row(part.signal, x), row(range.samples, i));
      heights.matrix().middleRows(first, count).noalias() +=
          (part.masses(x, 0) * weights.row(x)).matrix().transpose() * kernels.matrix().transpose();
    }
  }
  reduce({heights.data(), std::size_t(heights.size())}, MPI_SUM, blur.ranks().across_parts());
  return heights;
}

Histograms describe_shape_at(std::span<const Index> at, const DistributedSignal& signal,
                             const DistributedSignal::Part& part, const Blur& blur, const SphereOptions& options) {
  const LocalFrames frames(options);
  const Signal heights = count_round(at, signal, part, blur, RangeView(frames.fine));
  Histograms result{frames.coarse.samples(), frames.coarse.measures(),
                    Signal::Constant(heights.rows(), frames.coarse.samples().rows(), NAN)};
  for (Index k = 0; k < heights.rows(); ++k) {
    const Eigen::ArrayXf own = (heights.row(k) / heights.row(k).sum()).cast<float>();
    if (own.allFinite()) frames.describe({own.data(), own.size()}, row(result.densities, k));
  }
  return result;
}

/// Whole on the root rank.
Histograms make_histograms(std::span<const Index> at, bool local, DistributedSignal& signal, Call& call) {
  DistributedSignal::Part part = signal.scatter();
  call.enter(Stage::filter);
  const FilterSettings& settings = signal.settings;
  const std::unique_ptr<Blur> blur = part.blurs.make(settings.sigma_space);
  Histograms result;
  if (local) {
    // Noise in the normals would widen every histogram.
    part.signal = selvage::blur(*part.blurs.make(settings.sigma_space / 4), part.signal, Directions());
    const SphereOptions options{settings.range.sigma(), settings.samples, settings.partition};
    if (at.empty()) require_room(signal, Sphere(options).samples().rows(), call);
    result = at.empty() ? local_descriptors(*blur, part.signal, options)
                        : describe_shape_at(at, signal, part, *blur, options);
  } else {
    const auto count = [&](const RangeView& range, const Eigen::ArrayXd& measures) {
      if (at.empty()) {
        require_room(signal, measures.size(), call);
        result = local_histograms(*blur, range, measures, part.signal);
        return;
      }
      const Signal heights = count_round(at, signal, part, *blur, range);
      result = {range.samples, measures, heights.colwise() / (heights.matrix() * measures.matrix()).array()};
    };
    with_range(settings, part.signal.cols(), &part.signal, *signal.ranks, count);
  }
  if (at.empty()) result.densities = signal.gather(std::move(result.densities));
  call.job.note_solver(*blur);
  call.job.samples = result.samples.rows();
  return result;
}

/// The file beside a table of histograms that lists their samples.
std::string samples_file(std::filesystem::path file) {
  return file.replace_extension(".samples" + file.extension().string());
}

void check_histogram_file(const std::string& file, std::span<const Index> at, bool drawable = true) {
  if (is_signal_file(file)) return;
  if (lower_extension(file) != ".png") refuse(file, "the name must end in .csv, .tsv, .txt, .npy or .png");
  if (at.empty() || at.size() > most_drawn)
    refuse(file, fmt::format("a picture shows from 1 to {} elements: choose them with --at", most_drawn));
  if (!drawable) refuse(file, "a picture shows a scalar or normals: write .csv or .npy for other values");
}

void write_histograms(const std::string& file, const Histograms& histograms, std::span<const Index> at) {
  if (!is_signal_file(file)) {
    std::vector<std::string> titles(at.size());
    std::ranges::transform(at, titles.begin(), [](Index element) { return fmt::format("element {}", element); });
    return write_file(file, encode_png(draw_histograms(histograms, titles)));
  }
  lower_extension(file) == ".npy" ? write_npy_signal(file, histograms.densities)
                                  : write_signal(file, {histograms.densities});
  Table table{Signal(histograms.samples.rows(), histograms.samples.cols() + 1)};
  table.values << histograms.samples, histograms.measures;
  for (Index c = 0; c < histograms.samples.cols(); ++c)
    table.names.push_back(histograms.samples.cols() == 1 ? "value" : fmt::format("value_{}", c));
  table.names.emplace_back("measure");
  write_signal(samples_file(file), table);
}

}  // namespace

void run::histogram(const Dataset& data, Call& call) {
  const std::string& out = call.out;
  const std::vector<Index>& at = call.use(call.options.at);
  const bool local = call.use(call.options.descriptor), tabled = !out.empty() && lower_extension(out) != ".png";
  if (!out.empty()) check_histogram_file(out, at);
  if (tabled) on_root(call.world, [&] { call.require_another_file("OUT's file of samples", samples_file(out), 0); });

  const std::unique_ptr<DistributedSignal> signal = distribute(data, call, Method::automatic);
  signal->check_elements(at);
  const RangeChoice& range = signal->settings.range;
  if (local && !range.is(RangeKind::sphere))
    throw InputError("--descriptor needs normals, or other directions with --range sphere");
  const bool drawable = range.is(RangeKind::sphere) || range.is(RangeKind::interval) || range.is(RangeKind::circle);
  on_root(call.world, [&] {
    if (!out.empty()) check_histogram_file(out, at, drawable);
    if (!out.empty()) check_writable(out);
    if (tabled) check_writable(samples_file(out));
  });

  const auto histograms = std::make_shared<Histograms>(make_histograms(at, local, *signal, call));
  call.close_job();
  on_root(call.world, [&] {
    call.result.elements = signal->elements;
    const auto write = [histograms, at, drawable](const std::string& file) {
      check_histogram_file(file, at, drawable);
      write_histograms(file, *histograms, at);
      return Losses();
    };
    call.give(result_data(
        histograms, [histograms] { return histograms->densities; }, write));
    call.result.measures.set("samples_file", tabled ? Record::Entry(samples_file(out)) : nullptr);
    summarise_filter(call,
                     fmt::format("{} histograms over {} samples{}", histograms->densities.rows(), call.result.samples,
                                 tabled ? ", which are in " + samples_file(out) : ""),
                     signal->settings);
  });
}

}  // namespace selvage::detail
