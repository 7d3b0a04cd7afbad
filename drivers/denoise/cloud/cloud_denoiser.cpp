#include <selvage/detail/cloud_denoiser.hpp>

#include <fmt/format.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <selvage/detail/completed_normals.hpp>
#include <selvage/error.hpp>
#include <selvage/partition.hpp>

#include "cloud_constants.hpp"

namespace selvage::detail {
namespace {

/// The fits leave holes in the heap that are too small for a panel. This gives them back, and keeps the heap's top.
void release_heap_holes() {
#ifdef __GLIBC__
  malloc_trim(std::numeric_limits<std::size_t>::max() / 2);
#endif
}

}  // namespace

CloudDenoiser::CloudDenoiser(const Cloud& cloud, const Options& options, const Ranks& ranks) : ranks_(ranks) {
  on_root(ranks_, [&] {
    if (!(options.strength >= 0 && options.strength <= 10))
      throw InputError(fmt::format("the strength is {}, but must be from 0 to 10", options.strength));
    validate(cloud);
    sites_ = Representatives(cloud.points, 0);
    noise_ = cloud_noise(sites_.points);
    const auto prune = [&](Representatives& some) { prune_nearest(some, options.skeleton); };
    sheet_.emplace(sites_, SurfaceGraph::Options{noise_ * options.strength, ranks.threads(), prune});
    level_ = sheet_->level();
  });
  broadcast_value(level_, ranks.all());
}

// The first planes show the creases. The second keep to their side of them, and their normals are filtered.
void CloudDenoiser::run_automatic(Job& job) {
  using namespace cloud_recipe;
  const auto scaled = [&](double value, double power) { return value * std::pow(level_, power); };
  const auto done = [&](double share) { job.progress ? job.progress(share) : void(); };
  Signal normals;
  on_root(ranks_, [&] {
    Eigen::ArrayXd residuals;
    for (const SurfaceGraph::Pooling& fit : fits) {
      done(residuals.size() == 0 ? 0.3 : 0.45);
      residuals = sheet_->fit_planes({.steps = scaled(fit.steps, pooling_power),
                                      .crease_sigma = scaled(fit.crease_sigma, crease_power),
                                      .sharpening = scaled(fit.sharpening, sharpening_power)});
    }
    normals = sheet_->lend_normals().array().colwise() / (least_residual + residuals);
  });

  {
    const Partition nodes(sheet_ ? sheet_->laplacian() : Laplacian(), ranks_);
    normals = nodes.scatter(normals);
    if (normals.rows() > 1'000'000) release_heap_holes();
    HeatOptions options = job.heat;
    options.sigma = scaled(sigma_space, space_power);
    options.tolerance = tolerance;
    options.progress = [&](double share) { done(0.6 + 0.3 * share); };
    const HeatStep heat(nodes.laplacian(), options);
    normals = bilateral(heat, Sphere({.sigma = sigma_range, .samples = samples}), normals);
    normals = nodes.gather(normals);
    job.samples = samples;
    job.note_solver(heat);
  }
  if (sheet_) sheet_->return_normals(normals.matrix().rowwise().normalized());
}

Points CloudDenoiser::normals() const { return sites_.to_rows(sheet_->site_normals()); }

void CloudDenoiser::take_normals(const Points& rows) { sheet_->take_site_normals(sites_.directions(rows)); }

void CloudDenoiser::move(Points& points) const {
  using namespace cloud_recipe;
  const Points moves = sheet_->site_moves(
      sheet_->heights({.crease_sigma = placing_crease_sigma, .hold = hold * std::pow(level_, hold_power)}));
  for (Index r = 0; r < points.rows(); ++r) {
    if (sites_.site_of[r] >= 0) points.row(r) += moves.row(sites_.site_of[r]);
  }
}

Points filter_normals(const Cloud& cloud, const Representatives& sites, Laplacian laplacian, const FilterSettings& task,
                      const Ranks& ranks, Job& job) {
  Signal normals;
  on_root(ranks, [&] { normals = sites.directions(completed_normals(cloud)); });
  const Partition partition(std::move(laplacian), ranks);
  normals = partition.gather(run_filter(partition.laplacian(), partition.scatter(normals), nullptr, task, job));
  return ranks.rank() == 0 ? Points(sites.to_rows(normals)) : Points();
}

}  // namespace selvage::detail
