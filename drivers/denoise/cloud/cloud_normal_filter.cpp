#include <selvage/detail/cloud_normal_filter.hpp>

#include <selvage/detail/completed_normals.hpp>
#include <selvage/detail/surface_graph.hpp>
#include <selvage/partition.hpp>

namespace selvage::detail {

Points filter_normals(const Cloud& cloud, const Representatives& reps, Laplacian laplacian,
                      const FilterSettings& settings, const Ranks& ranks, Job& job) {
  Signal normals;
  on_root(ranks, [&] { normals = reps.directions(completed_normals(cloud)); });
  const Partition partition(std::move(laplacian), ranks);
  normals = partition.gather(run_filter(partition.laplacian(), partition.scatter(normals), nullptr, settings, job));
  return ranks.rank() == 0 ? Points(reps.to_rows(normals)) : Points();
}

double fit_points_to_normals(Cloud& cloud, const Skeleton& skeleton, int threads) {
  const Representatives reps(cloud.points, 0);
  const double noise = cloud_noise(reps.points);
  SurfaceGraph graph(reps, {noise, threads, [&](Representatives& some) { prune_nearest(some, skeleton); }});
  graph.set_point_normals(reps.directions(cloud.normals));
  const Points moves = graph.point_moves(graph.heights());
  for (Index r = 0; r < cloud.points.rows(); ++r) {
    if (reps.rep_of[r] >= 0) cloud.points.row(r) += moves.row(reps.rep_of[r]);
  }
  return noise;
}

}  // namespace selvage::detail
