#include <selvage/detail/cloud_denoiser.hpp>

#include <fmt/format.h>

#include <selvage/detail/completed_normals.hpp>
#include <selvage/detail/memory.hpp>
#include <selvage/error.hpp>
#include <selvage/partition.hpp>

namespace selvage::detail {

CloudDenoiser::CloudDenoiser(const Cloud& cloud, const Options& options, const Ranks& ranks)
    : ranks_(ranks), parameters_(options.parameters) {
  on_root(ranks_, [&] {
    if (!(options.strength >= 0 && options.strength <= 10))
      throw InputError(fmt::format("the strength is {}, but must be from 0 to 10", options.strength));
    validate(cloud);
    reps_ = Representatives(cloud.points, 0);
    noise_ = options.noise ? *options.noise : cloud_noise(reps_.points);
    const auto prune = [&](Representatives& some) { prune_nearest(some, options.skeleton); };
    graph_.emplace(reps_, SurfaceGraph::Options{noise_ * options.strength, ranks.threads(), prune, parameters_.graph});
    level_ = graph_->level();
  });
  broadcast_value(level_, ranks.all());
}

void CloudDenoiser::run_automatic(Job& job) {
  using namespace cloud_denoising;
  const Parameters& p = parameters_;
  const auto scaled = [&](double value, double exponent) { return value * std::pow(level_, exponent); };
  const auto done = [&](double share) { job.progress ? job.progress(share) : void(); };
  Signal normals;
  on_root(ranks_, [&] {
    const auto fit_planes = [&](double steps, double crease_sigma, double sharpening) {
      return graph_->fit_planes({.steps = scaled(steps, p.steps_exponent),
                                 .crease_sigma = scaled(crease_sigma, p.crease_exponent),
                                 .sharpening = scaled(sharpening, p.sharpening_exponent)});
    };
    done(0.3);
    fit_planes(p.first_steps, p.first_crease_sigma, p.first_sharpening);
    done(0.45);
    const Eigen::ArrayXd residuals = fit_planes(p.second_steps, p.second_crease_sigma, p.second_sharpening);
    normals = graph_->release_normals().array().colwise() / (p.residual_offset + residuals);
  });

  {
    const Partition nodes(graph_ ? graph_->laplacian() : Laplacian(), ranks_);
    normals = nodes.scatter(normals);
    if (normals.rows() > 1'000'000) release_heap_holes();
    HeatOptions options = job.heat;
    options.sigma = scaled(p.sigma_space, p.space_exponent);
    options.tolerance = blur_tolerance;
    options.progress = [&](double share) { done(0.6 + 0.3 * share); };
    const HeatStep heat(nodes.laplacian(), options);
    normals = bilateral(heat, Sphere({.sigma = p.sigma_range, .samples = sphere_samples}), normals);
    normals = nodes.gather(normals);
    job.samples = sphere_samples;
    job.note_solver(heat);
  }
  if (graph_) graph_->restore_normals(normals.matrix().rowwise().normalized());
}

Points CloudDenoiser::normals() const { return reps_.to_rows(graph_->point_normals()); }

void CloudDenoiser::take_normals(const Points& rows) { graph_->set_point_normals(reps_.directions(rows)); }

void CloudDenoiser::move(Points& points) const {
  const double data_weight = parameters_.data_weight * std::pow(level_, parameters_.data_exponent);
  const Points moves = graph_->point_moves(graph_->heights(parameters_.height_crease_sigma, data_weight));
  for (Index r = 0; r < points.rows(); ++r) {
    if (reps_.rep_of[r] >= 0) points.row(r) += moves.row(reps_.rep_of[r]);
  }
}

Points filter_normals(const Cloud& cloud, const Representatives& reps, Laplacian laplacian,
                      const FilterSettings& settings, const Ranks& ranks, Job& job) {
  Signal normals;
  on_root(ranks, [&] { normals = reps.directions(completed_normals(cloud)); });
  const Partition partition(std::move(laplacian), ranks);
  normals = partition.gather(run_filter(partition.laplacian(), partition.scatter(normals), nullptr, settings, job));
  return ranks.rank() == 0 ? Points(reps.to_rows(normals)) : Points();
}

}  // namespace selvage::detail
