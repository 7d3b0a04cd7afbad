#include "denoise.hpp"

#include <fmt/format.h>
#include <utility>

#include <selvage/detail/cloud_denoiser.hpp>
#include <selvage/detail/collectives.hpp>

#include "cloud.hpp"

namespace selvage::detail {

void denoise_cloud(const Dataset& data, Call& call) {
  const auto& own = call.own<DenoiseOptions>();
  if (own.noise_level) throw InputError("--noise does not apply to a cloud: scale the estimate with --strength");
  const Method method = call.resolve(own.method, Method::automatic);
  const bool automatic = method == Method::automatic, moves = !call.use(own.normals_only);
  call.use(own.viewpoint);
  const CloudLaplacian weights = automatic ? CloudLaplacian() : take_cloud_laplacian(call);

  Cloud cloud;
  Holds holds;
  std::vector<std::uint8_t> fixed;
  on_root(call.world, [&] {
    take_skeleton_options(call);
    if (!call.out.empty()) check_cloud_output(call.out);
    if (data.holds<Table>()) refuse_domain(data, call);
    cloud = load(data, read_cloud);
    if (is_signal_file(data.file()) && !is_cloud_file(data.file()))
      call.warn(call.inputs[0] + ": no columns are named x, y and z, so the first three were taken for them");
    if (moves) holds = take_constraints(call, cloud, true, own.holds);
    fixed = fixed_points(holds, cloud.points.rows(), nullptr);
  });

  call.enter(Stage::setup);
  Representatives welded;
  struct {
    Scale scale;
    Index points = 0;
  } whole;
  on_root(call.world, [&] {
    call.progress(0);
    if (!automatic) welded = welded_representatives(cloud.points, weights);
    whole = {{welded.spacing, cloud.diagonal(), 3}, cloud.points.rows()};
  });
  broadcast_value(whole, call.world.all());
  call.result.elements = whole.points;
  const FilterSettings settings =
      automatic ? FilterSettings{.method = method} : take_paper_settings(call, method, whole.scale);
  if (automatic) call.use(own.strength);
  take_heat_options(call);
  const Ranks ranks = take_ranks(call, {whole.points, 400});
  Skeleton skeleton;
  Laplacian laplacian;
  on_root(call.world, [&] {
    call.refuse_unused(describe_denoiser(call, settings, moves ? "a cloud" : "a cloud's normals"));
    skeleton = find_skeleton(call, cloud.points);
    if (!automatic) laplacian = along_skeleton(cloud_laplacian(welded, weights, ranks.threads()), welded, skeleton);
  });

  if (automatic) {
    cloud.normals = Points();
  } else {
    call.enter(Stage::filter);
    cloud.normals = filter_normals(cloud, std::exchange(welded, {}), std::move(laplacian), settings, ranks, call.job);
  }
  std::string found;
  if (automatic || moves) {
    CloudDenoiser denoiser(cloud, {.strength = own.strength, .skeleton = skeleton}, ranks);
    call.enter(Stage::filter);
    if (automatic) denoiser.run_automatic(call.job);
    on_root(call.world, [&] {
      automatic ? void(cloud.normals = denoiser.normals()) : denoiser.take_normals(cloud.normals);
      if (!moves) return;
      const Points before = cloud.points;
      denoiser.move(cloud.points);
      apply_constraints(before, fixed, holds.max_move, cloud.points);
    });
    call.report(own.noise_level, denoiser.noise());
    found = fmt::format(", noise of about {:.2g} in the file's units", denoiser.noise());
    if (moves && denoiser.noise() == 0)
      call.job.warnings.emplace_back("no point was moved: they are exact, too few, or near no surface");
  }
  call.close_job();

  on_root(call.world, [&] {
    if (!own.viewpoint.empty())
      cloud.normals = orient_normals(cloud.points, cloud.normals, Eigen::RowVector3d(own.viewpoint.data()));
    give_skeleton(call, skeleton);
    call.give(std::move(cloud));
  });
  call.summarise(fmt::format("{} points{}", whole.points, found));
}

}  // namespace selvage::detail
