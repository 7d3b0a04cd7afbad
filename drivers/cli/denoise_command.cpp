#include <fmt/format.h>

#include <selvage/detail/denoiser.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/image_file.hpp>

#include "commands.hpp"
#include "filter_flags.hpp"
#include "mesh_files.hpp"
#include "progress.hpp"

namespace selvage::cli {

void denoise_command(Request& request, Report& report) {
  const std::string &in = request.files[0], &out = request.files[1];
  const std::vector<std::string_view> methods{"auto", "bilateral", "mean-shift"};
  const std::string_view method = methods[request.choice("method", methods).value_or(0)];
  const bool recipe = method == "auto";
  report.parameter("method", std::string(method));

  const Ranks world;
  if (is_image_file(request.files[0]))
    detail::refuse(request.files[0], "denoise takes a mesh: for an image or a volume, use selvage filter");
  Progress progress("denoising", world.rank() == 0);
  Mesh mesh;
  struct {
    Scale scale;
    Index faces = 0;
  } whole;
  world.together([&] {
    if (world.rank() != 0) return;
    check_mesh_output(out);
    mesh = read_surface(in);
    whole = {recipe ? Scale() : Scale{mesh.mean_edge_length(), mesh.diagonal()}, mesh.faces.size()};
  });
  MPI_Bcast(&whole, sizeof whole, MPI_BYTE, 0, world.all());
  report.elements = whole.faces;

  report.enter(Report::setup);
  progress(0);
  double strength = 1;
  int vertex_iterations = 20;
  DualWeights weights = DualWeights::uniform;
  detail::FilterTask task{.method = method == "bilateral" ? detail::Method::bilateral : detail::Method::mean_shift};
  if (recipe) {
    strength = request.number("strength", 0, 10).value_or(strength);
    report.parameter("strength", strength);
  } else {
    report.parameter("range", "sphere");
    task.range = detail::Factor{detail::RangeKind::sphere, take_angle_sigma(request, noisy_sphere_sigma, report)};
    take_filter_flags(request, whole.scale, task, report);
    weights = take_dual_weights(request, report);
    vertex_iterations = static_cast<int>(request.integer("vertex-iterations", 0, 100'000).value_or(vertex_iterations));
    report.parameter("vertex-iterations", std::int64_t{vertex_iterations});
  }
  detail::Job job;
  job.heat = take_heat_options(request, report);
  job.progress = std::ref(progress);
  const Ranks ranks = take_ranks(request, world, {whole.faces, 800}, report);
  request.refuse_the_rest(recipe ? "the automatic method; the paper's are --method bilateral and mean-shift"
                                 : fmt::format("--method {}{}", method, task.exact ? " with --exact" : ""));
  auto denoiser = std::make_unique<detail::Denoiser>(mesh, weights, ranks);

  report.enter(Report::filter);
  std::string found;
  if (recipe) {
    const double noise = denoiser->run_recipe(strength, job);
    report.parameter("noise", noise);
    report.parameter("spacing", denoiser->mean_edge_length());
    found = fmt::format(", noise of about {:.2f} edge lengths", noise);
  } else {
    denoiser->run_paper(task, vertex_iterations, job);
  }
  denoiser->collect(mesh.vertices);
  denoiser.reset();
  close_job(job, ranks, report);

  report.enter(Report::write);
  if (world.rank() == 0) write_surface(out, mesh, report);
  report.finish();
  report.summary = fmt::format("{}: {} faces{}, {:.2f} s\n", out, whole.faces, found, report.seconds());
}

}  // namespace selvage::cli
