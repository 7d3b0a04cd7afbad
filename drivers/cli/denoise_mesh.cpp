#include <fmt/format.h>

#include <selvage/detail/mesh_denoiser.hpp>

#include "denoise_command.hpp"
#include "hold_flags.hpp"
#include "progress.hpp"
#include "shape_files.hpp"

namespace selvage::cli {

void denoise_mesh(Request& request, Report& report) {
  const std::string &in = request.files[0], &out = request.files[1];
  DenoiseFlags flags(request, report);
  const Ranks world({.comm = request.comm});
  Progress progress("denoising", world.rank() == 0);
  Mesh mesh;
  Holds holds;
  struct {
    Scale scale;
    Index faces = 0;
  } whole;
  detail::on_root(world, [&] {
    check_mesh_output(out);
    mesh = read_surface(in);
    holds = take_holds(request, mesh, true, report);
    whole = {flags.recipe ? Scale() : Scale{mesh.mean_edge_length(), mesh.diagonal()}, mesh.faces.size()};
  });
  MPI_Bcast(&whole, sizeof whole, MPI_BYTE, 0, world.all());
  report.elements = whole.faces;

  report.enter(Report::setup);
  progress(0);
  flags.take_rest(request, whole.scale, report);
  int vertex_iterations = 20;
  FaceLaplacian weights = FaceLaplacian::uniform;
  if (!flags.recipe) {
    weights = take_face_laplacian(request, report);
    vertex_iterations = static_cast<int>(request.integer("vertex-iterations", 0, 100'000).value_or(vertex_iterations));
    report.parameter("vertex-iterations", std::int64_t{vertex_iterations});
  }
  detail::Job job;
  job.heat = take_heat_options(request, report);
  job.progress = std::ref(progress);
  const Ranks ranks = take_ranks(request, world, {whole.faces, 800}, report);
  const std::optional<double> given_noise = flags.recipe ? request.number("noise", 0, 2) : std::nullopt;
  detail::on_root(world, [&] { request.refuse_the_rest(flags.job("a mesh")); });
  auto denoiser = std::make_unique<detail::MeshDenoiser>(mesh, weights, holds, ranks);

  report.enter(Report::filter);
  std::string found;
  if (flags.recipe) {
    const double noise = denoiser->run_automatic(flags.strength, given_noise, job);
    report.parameter("noise", noise);
    report.parameter("spacing", denoiser->mean_edge_length());
    found = fmt::format(", noise of about {:.2f} edge lengths", noise);
    if (noise < 0.05 && !given_noise) {
      job.warnings.push_back(
          fmt::format("found little noise, and so changed {}: if there is more, say how much with --noise",
                      noise > 0 ? "little" : "nothing"));
    }
  } else {
    denoiser->run_paper(flags.task, vertex_iterations, job);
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
