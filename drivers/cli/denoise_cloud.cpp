#include <utility>

#include <fmt/format.h>

#include <selvage/cloud_file.hpp>
#include <selvage/cloud_laplacian.hpp>
#include <selvage/detail/cloud_denoiser.hpp>
#include <selvage/signal_file.hpp>

#include "denoise_command.hpp"
#include "hold_flags.hpp"
#include "progress.hpp"
#include "shape_files.hpp"
#include "skeleton_flags.hpp"

namespace selvage::cli {

void denoise_cloud(Request& request, Report& report) {
  const std::string &in = request.files[0], &out = request.files[1];
  if (request.has("noise")) throw InputError("--noise does not apply to a cloud: scale the estimate with --strength");
  DenoiseFlags flags(request, report);
  const bool moves = !request.is_set("normals-only");
  report.parameter("normals-only", !moves);
  const std::optional<std::vector<double>> viewpoint = request.numbers("viewpoint", 3, "0,0,1.5");
  report.parameter("viewpoint", viewpoint ? Report::Value(*viewpoint) : nullptr);
  const auto weights = flags.recipe ? CloudLaplacian()
                                    : take_choice<CloudLaplacian>(request, "laplacian", {"belkin", "nearest"}, report);
  SkeletonFlags curves(request, report);

  const Ranks world({.comm = request.comm});
  Progress progress("denoising", world.rank() == 0);
  Cloud cloud;
  Holds holds;
  std::vector<std::uint8_t> held;
  detail::Representatives sites;
  struct {
    Scale scale;
    Index points = 0;
  } whole;
  detail::on_root(world, [&] {
    detail::check_cloud_output(out);
    cloud = read_cloud(in);
    if (is_signal_file(in) && !is_cloud_file(in))
      report.warnings.push_back(in + ": no columns are named x, y and z, so the first three were taken for them");
    if (moves) holds = take_holds(request, cloud, true, report);
    held = detail::fixed_points(holds, cloud.points.rows(), nullptr);
  });
  report.enter(Report::setup);
  detail::on_root(world, [&] {
    progress(0);
    if (!flags.recipe) sites = detail::welded_representatives(cloud.points, weights);
    whole = {{sites.spacing, cloud.diagonal(), 3}, cloud.points.rows()};
  });
  MPI_Bcast(&whole, sizeof whole, MPI_BYTE, 0, world.all());
  report.elements = whole.points;

  flags.take_rest(request, whole.scale, report);
  detail::Job job;
  job.heat = take_heat_options(request, report);
  job.progress = std::ref(progress);
  const Ranks ranks = take_ranks(request, world, {whole.points, 400}, report);
  detail::on_root(world, [&] { request.refuse_the_rest(flags.job(moves ? "a cloud" : "a cloud's normals")); });

  detail::on_root(world, [&] { curves.find(cloud.points); });
  if (!flags.recipe) {
    Laplacian laplacian;
    detail::on_root(world, [&] {
      laplacian = along_skeleton(detail::cloud_laplacian(sites, weights, ranks.threads()), sites, curves.skeleton);
    });
    report.enter(Report::filter);
    cloud.normals = filter_normals(cloud, std::exchange(sites, {}), std::move(laplacian), flags.task, ranks, job);
  }
  std::string found;
  if (flags.recipe || moves) {
    if (flags.recipe) cloud.normals = Points();
    detail::CloudDenoiser denoiser(cloud, {.strength = flags.strength, .skeleton = curves.skeleton}, ranks);
    report.enter(Report::filter);
    if (flags.recipe) denoiser.run_automatic(job);
    detail::on_root(world, [&] {
      flags.recipe ? void(cloud.normals = denoiser.normals()) : denoiser.take_normals(cloud.normals);
      if (!moves) return;
      const Points before = cloud.points;
      denoiser.move(cloud.points);
      detail::apply_constraints(before, held, holds.max_move, cloud.points);
    });
    report.parameter("noise", denoiser.noise());
    found = fmt::format(", noise of about {:.2g} in the file's units", denoiser.noise());
    if (moves && denoiser.noise() == 0)
      job.warnings.emplace_back("no point was moved: they are exact, too few, or near no surface");
  }
  close_job(job, ranks, report);

  report.enter(Report::write);
  if (world.rank() != 0) return;
  if (viewpoint) cloud.normals = orient_normals(cloud.points, cloud.normals, Eigen::RowVector3d(viewpoint->data()));
  curves.write();
  write_points(out, cloud, report);
  report.finish();
  report.summary = fmt::format("{}: {} points{}, {:.2f} s\n", out, whole.points, found, report.seconds());
}

}  // namespace selvage::cli
