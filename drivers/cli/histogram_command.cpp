#include <fmt/format.h>

#include <selvage/descriptor.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/histogram_picture.hpp>
#include <selvage/detail/local_frames.hpp>
#include <selvage/detail/memory.hpp>
#include <selvage/error.hpp>
#include <selvage/signal_file.hpp>

#include "commands.hpp"
#include "element_weights.hpp"

namespace selvage::cli {
namespace {

using detail::RangeKind;

constexpr std::size_t most_drawn = 64;

void require_room(const Problem& problem, Index samples, const std::string& out) {
  const double memory = detail::memory_per_rank(problem.world.all());
  detail::on_root(problem.world, [&] {
    // The result is held twice as numbers, and then as the file's bytes, which grow by doubling if they are text.
    const double entries = double(problem.elements) * double(samples);
    const double bytes = entries * (detail::lower_extension(out) == ".npy" ? 32 : 80);
    if (bytes < memory) return;
    throw InputError(fmt::format(
        "the histograms of {} {} over {} samples are {:.1f} GB, and making them needs {:.1f} GB of the {:.1f} GB here: "
        "choose elements with --at, or use a larger --sigma-range",
        problem.elements, problem.elements_name, samples, 8 * entries / 1e9, bytes / 1e9, memory / 1e9));
  });
}

/// A row for each element of `at`, in any unit. Counting by the elements' own kernels keeps no blurred field.
Signal count_round(std::span<const Index> at, const Problem& problem, const Problem::Part& part, const Blur& blur,
                   const detail::RangeView& range) {
  Signal heights = Signal::Zero(std::ssize(at), range.samples.rows());
  Eigen::ArrayXd kernels(heights.cols());
  for (Index first = 0; first < heights.rows(); first += detail::lane_count) {
    const Index count = std::min<Index>(detail::lane_count, heights.rows() - first);
    const Signal weights = weights_per_mass(blur, part, problem.impulses(at.subspan(first, count)));
    for (Index x = 0; x < weights.rows(); ++x) {
      if (!(weights.row(x) > 1e-12).any()) continue;
      for (Index i = 0; i < kernels.size(); ++i)
        kernels[i] = range.kernel(detail::row(part.signal, x), detail::row(range.samples, i));
      heights.matrix().middleRows(first, count).noalias() +=
          (part.masses(x, 0) * weights.row(x)).matrix().transpose() * kernels.matrix().transpose();
    }
  }
  detail::reduce({heights.data(), std::size_t(heights.size())}, MPI_SUM, blur.ranks().across_parts());
  return heights;
}

Histograms describe_shape_at(std::span<const Index> at, const Problem& problem, const Problem::Part& part,
                             const Blur& blur, const SphereOptions& options) {
  const detail::LocalFrames frames(options);
  const Signal heights = count_round(at, problem, part, blur, detail::RangeView(frames.fine));
  Histograms result{frames.coarse.samples(), frames.coarse.measures(),
                    Signal::Constant(heights.rows(), frames.coarse.samples().rows(), NAN)};
  for (Index k = 0; k < heights.rows(); ++k) {
    const Eigen::ArrayXf own = (heights.row(k) / heights.row(k).sum()).cast<float>();
    if (own.allFinite()) frames.describe({own.data(), own.size()}, detail::row(result.densities, k));
  }
  return result;
}

/// Whole on the first rank.
Histograms make_histograms(std::span<const Index> at, bool local, Problem& problem, const std::string& out,
                           Report& report) {
  Problem::Part part = problem.deal();
  report.enter(Report::filter);
  const detail::FilterSettings& task = problem.task;
  const std::unique_ptr<Blur> blur = part.blurs.make(task.sigma_space);
  Histograms result;
  if (local) {
    // Noise in the normals would widen every histogram.
    part.signal = selvage::blur(*part.blurs.make(task.sigma_space / 4), part.signal, Directions());
    const SphereOptions options{task.range.sigma(), task.samples, task.partition};
    if (at.empty()) require_room(problem, Sphere(options).samples().rows(), out);
    result = at.empty() ? local_descriptors(*blur, part.signal, options)
                        : describe_shape_at(at, problem, part, *blur, options);
  } else {
    const auto count = [&](const detail::RangeView& range, const Eigen::ArrayXd& measures) {
      if (at.empty()) {
        require_room(problem, measures.size(), out);
        result = detail::local_histograms(*blur, range, measures, part.signal);
        return;
      }
      const Signal heights = count_round(at, problem, part, *blur, range);
      result = {range.samples, measures, heights.colwise() / (heights.matrix() * measures.matrix()).array()};
    };
    with_range(task, part.signal.cols(), &part.signal, *problem.ranks, count);
  }
  if (at.empty()) result.densities = problem.gather(result.densities);
  problem.job.note_solver(*blur);
  problem.job.samples = result.samples.rows();
  return result;
}

void write_samples(const std::string& file, const Histograms& histograms) {
  Table table{Signal(histograms.samples.rows(), histograms.samples.cols() + 1)};
  table.values << histograms.samples, histograms.measures;
  for (Index c = 0; c < histograms.samples.cols(); ++c)
    table.names.push_back(histograms.samples.cols() == 1 ? "value" : fmt::format("value_{}", c));
  table.names.emplace_back("measure");
  write_signal(file, table);
}

}  // namespace

void histogram_command(Request& request, Report& report) {
  const std::string& out = request.files[1];
  const std::vector<Index> at = take_elements_at(request, report);
  const bool drawn = detail::lower_extension(out) == ".png", local = request.is_set("descriptor");
  report.parameter("descriptor", local);
  if (!drawn && !is_signal_file(out)) detail::refuse(out, "the name must end in .csv, .tsv, .txt, .npy or .png");
  if (drawn && (at.empty() || at.size() > most_drawn))
    detail::refuse(out, fmt::format("a picture shows from 1 to {} elements: choose them with --at", most_drawn));
  const std::string beside =
      std::filesystem::path(out).replace_extension(".samples" + std::filesystem::path(out).extension().string());

  if (!drawn) request.require_another_file("OUT's file of samples", beside, false);
  const std::unique_ptr<Problem> problem = open_problem(request, detail::Method::histogram, report);
  check_elements(at, *problem);
  const detail::RangeChoice& range = problem->task.range;
  if (local && !range.is(RangeKind::sphere))
    throw InputError("--descriptor needs normals, or other directions with --range sphere");
  if (drawn && !range.is(RangeKind::sphere) && !range.is(RangeKind::interval) && !range.is(RangeKind::circle))
    detail::refuse(out, "a picture shows a scalar or normals: write .csv or .npy for other values");
  detail::on_root(problem->world, [&] {
    for (const std::string& file : {out, drawn ? out : beside}) detail::check_writable(file);
  });

  Histograms histograms = make_histograms(at, local, *problem, out, report);
  close_job(problem->job, *problem->ranks, report);
  report.enter(Report::write);
  report.elements = problem->elements;
  if (problem->world.rank() != 0) return;
  const Index rows = histograms.densities.rows();
  if (drawn) {
    std::vector<std::string> titles(at.size());
    std::transform(at.begin(), at.end(), titles.begin(),
                   [](Index element) { return fmt::format("element {}", element); });
    detail::write_file(out, encode_png(detail::draw_histograms(histograms, titles)));
  } else {
    write_signal(out, {std::move(histograms.densities)});
    write_samples(beside, histograms);
  }
  report.result("samples_file", drawn ? nullptr : Report::Value(beside));
  report.finish();
  report.summary = filter_summary(
      out,
      fmt::format("{} histograms over {} samples{}", rows, report.samples, drawn ? "" : ", which are in " + beside),
      problem->task, report);
}

}  // namespace selvage::cli
