#include "stages.hpp"

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/threads.hpp>

#include "../stages/residual_check.hpp"
#include "networks.hpp"

namespace selvage::detail::mesh_denoising {
namespace {

/// The share of the time that the estimate takes.
constexpr double estimate_share = 0.25;
/// The blur, in edges, that takes the residual's local means.
constexpr double check_sigma = 3;
/// Regular relief is looked for if this share of the faces has a log_correlation of over this.
constexpr double notable_share = 0.01, notable_correlation = 0.5;
/// It is kept if this share of those shows it. A depth camera's steps look regular too, but in few places.
constexpr double regular_share = 0.35;

Observer showing_progress(const Job& job, double from, double to) {
  return [&job, from, to](const Passes& /*passes*/, double done) {
    if (job.progress) job.progress(std::lerp(from, to, done));
  };
}

}  // namespace

Stages::Stages(MeshPart& part, double mean_edge_length, Job& job)
    : graph_(part.laplacian()),
      part_(part),
      job_(job),
      plain_(graph_, {}, job),
      geometry_(plain_, part, mean_edge_length) {}

Signal Stages::estimate() {
  Evaluator evaluator(graph_, noise_weights(), job_);
  const Field rows = estimate_noise(evaluator, geometry_, showing_progress(job_, 0, estimate_share));
  Signal noise(graph_.size(), 3);
  for_each_index(graph_.size(), part_.ranks().threads(), [&](Index f) {
    const auto& row = *reinterpret_cast<const NoiseRow*>(rows->row(f));
    const float correlation = std::clamp(row.log_correlation, 0.0F, max_log_correlation);
    const double level = std::clamp<double>(std::exp2(row.log_level), min_level, max_level);
    noise.row(f) << level * std::exp2(correlation) * geometry_.local_length(f), correlation, row.probability;
  });
  return noise;
}

void Stages::fix_clean_faces(const Signal& noise) {
  Signal clean = Signal::Zero(part_.mesh.vertices.rows(), 1);
  for (Index f = 0; f < graph_.size(); ++f) {
    if (noise(f, deviation) == 0) clean(part_.mesh.faces[f], 0) = 1;
  }
  Signal shared = clean.bottomRows(clean.rows() - part_.first_shared);
  part_.shared().sum(shared);
  clean.bottomRows(shared.rows()) = shared;
  for (Index v = 0; v < clean.rows(); ++v) part_.border[v] = clean(v, 0) > 0 ? MeshPart::fixed : part_.border[v];
}

void Stages::filter(Signal noise) {
  fix_clean_faces(noise);
  Evaluator evaluator(graph_, filter_weights(), job_);
  noise_ = evaluator.element_field(2);
  for_each_index(graph_.size(), part_.ranks().threads(), [&](Index f) {
    const double level = noise(f, deviation) / (std::exp2(noise(f, log_correlation)) * geometry_.local_length(f));
    noise_->row(f)[0] = float(std::clamp(level, min_level, max_level));
    noise_->row(f)[1] = float(noise(f, log_correlation));
  });
  noise = Signal();
  filter_surface(evaluator, geometry_, noise_, showing_progress(job_, estimate_share, 1));
}

Eigen::ArrayXd Stages::check(double tolerance) {
  const Mesh& mesh = part_.mesh;
  const int threads = part_.ranks().threads();
  Points centroids(graph_.size() + graph_.ghosts(), 3);
  for_each_index(graph_.size(), threads, [&](Index f) { centroids.row(f) = centroid(mesh.vertices, mesh.faces[f]); });
  graph_.update_ghosts(centroids.data(), 3);

  std::vector<Residual> residuals(graph_.size());
  for_each_index(graph_.size(), threads, [&, starts = graph_.starts(), columns = graph_.columns()](Index f) {
    const Eigen::RowVector3d normal = area_normal(mesh, f).normalized();
    const double scale = 1 / (tolerance * noise_->row(f)[0] * std::exp2(noise_->row(f)[1]) * geometry_.local_length(f));
    const double share = 1 / double(mesh.faces[f].size());
    Residual& residual = residuals[f];
    for (const int v : mesh.faces[f]) {
      const double height = normal.dot(geometry_.original.row(v) - mesh.vertices.row(v)) * scale;
      residual.value += share * height;
      residual.square += share * height * height;
    }
    for (Index k = starts[f]; k < starts[f + 1]; ++k)
      residual.detail += normal.dot(centroids.row(f) - centroids.row(columns[k])) / geometry_.local_length(f);
    residual.detail = std::clamp(residual.detail, -1.0, 1.0);
  });
  centroids = Points();
  const Pool local_means = [this](Signal& terms) { pool(terms); };
  Eigen::ArrayXd shares = check_residual(local_means, residuals);

  const auto total = [&](double own) { return reduced(own, MPI_SUM, part_.ranks().across_parts()); };
  Eigen::ArrayXd correlated(graph_.size());
  for (Index f = 0; f < graph_.size(); ++f) correlated[f] = noise_->row(f)[1] > notable_correlation ? 1 : 0;
  if (total((correlated - notable_share).sum()) <= 0) return shares;
  const Eigen::ArrayXd regular = regularity(local_means, residuals);
  if (total((correlated * (regular - regular_share)).sum()) > 0) shares *= 1 - regular;
  return shares;
}

void Stages::pool(Signal& values) {
  const Field panel = plain_.element_field(lane_count), weights = plain_.edge_field(1);
  auto rows =
      Eigen::Array<float, Eigen::Dynamic, lane_count, Eigen::RowMajor>::Map(panel->row(0), graph_.size(), lane_count);
  const int threads = part_.ranks().threads();
  for_each_index(graph_.size(), threads, [&](Index f) {
    rows.row(f).setZero();
    rows.row(f).head(values.cols()) = values.row(f).cast<float>();
  });
  for_each_index(weights->rows, threads, [ones = weights->row(0)](Index k) { ones[k] = 1; });
  plain_.diffuse(panel, weights, check_sigma);
  for_each_index(graph_.size(), threads,
                 [&](Index f) { values.row(f) = rows.row(f).head(values.cols()).cast<double>(); });
}

}  // namespace selvage::detail::mesh_denoising
