#include <selvage/denoise.hpp>

#include <selvage/detail/cloud_denoiser.hpp>
#include <selvage/detail/collectives.hpp>
#include <selvage/detail/mesh_denoiser.hpp>

namespace selvage {

Mesh denoise(const Mesh& mesh, const DenoiseOptions& options) {
  const Ranks ranks = options.ranks ? *options.ranks : default_ranks();
  detail::MeshDenoiser denoiser(mesh, FaceLaplacian::uniform, options.holds, ranks);
  detail::Job job;
  job.progress = options.progress;
  denoiser.run_automatic(options.strength, options.noise, job);

  Mesh result = mesh;
  denoiser.collect(result.vertices);
  const bool all_have_it = detail::reduced(double(mesh.vertices.rows()), MPI_MIN, ranks.all()) > 0;
  if (all_have_it) detail::broadcast_rows(result.vertices, 0, ranks.all());
  return result;
}

Cloud denoise(const Cloud& cloud, const DenoiseOptions& options) {
  if (options.noise) throw InputError("a cloud's noise cannot be stated: scale its estimate with the strength");
  const Ranks ranks = options.ranks ? *options.ranks : default_ranks();
  detail::CloudDenoiser denoiser(cloud, {.strength = options.strength}, ranks);
  detail::Job job;
  job.progress = options.progress;
  denoiser.run_automatic(job);

  Cloud result = cloud;
  detail::on_root(ranks, [&] {
    result.normals = denoiser.normals();
    denoiser.move(result.points);
    const auto held = detail::fixed_points(options.holds, cloud.points.rows(), nullptr);
    detail::apply_constraints(cloud.points, held, options.holds.max_move, result.points);
  });
  if (detail::reduced(double(cloud.points.rows()), MPI_MIN, ranks.all()) > 0) {
    for (Points* rows : {&result.points, &result.normals}) detail::broadcast_rows(*rows, 0, ranks.all());
  }
  return result;
}

}  // namespace selvage
