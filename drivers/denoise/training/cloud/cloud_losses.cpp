#include "cloud_losses.hpp"

#include <numeric>

#include "drivers/denoise/cloud/filter_network.hpp"
#include "drivers/denoise/cloud/noise_network.hpp"
#include "drivers/denoise/cloud/ordered_points.hpp"

namespace selvage::training {
namespace {

namespace cloud = detail::cloud_denoising;
using cloud::FilterNetwork;

/// Noise of under this many spacings counts as none.
constexpr double least_level = 0.005;

/// A simulated cloud in the order and the units in which the denoiser holds it.
struct OrderedCloud {
  explicit OrderedCloud(const SimulatedCloud& made) {
    Points all(std::ssize(made.samples), 3);
    for (Index k = 0; k < all.rows(); ++k) all.row(k) = made.samples[k].noisy;
    std::vector<int> rows(all.rows());
    std::iota(rows.begin(), rows.end(), 0);
    cloud::OrderedPoints ordered(all, rows, Ranks::solo());
    points = std::move(ordered.points);
    samples.resize(points.rows());
    for (const int row : rows) {
      Sample& sample = samples[ordered.point_of[row]] = made.samples[row];
      sample.clean = (sample.clean - ordered.centre) / ordered.unit;
      for (double* length : {&sample.spacing, &sample.across, &sample.along, &sample.least_cell})
        *length /= ordered.unit;
    }
    if (made.sensor) sensor = (*made.sensor - ordered.centre) / ordered.unit;
  }

  cloud::LocalNoise true_noise(Index point) const {
    const Sample& sample = samples[point];
    const bool noisy = sample.kind != Sample::clutter && sample.across > least_level * sample.spacing;
    const double deviation = noisy ? (sensor ? sample.along : sample.across) : least_level * sample.spacing;
    return {float(deviation), float(sample.least_cell), noisy ? 1.0F : 0.0F};
  }

  Points points;
  std::vector<Sample> samples;
  cloud::Sensor sensor;
};

/// Adds the cross-entropy's derivative to `gradient`, and returns it.
double cross_entropy(float logit, bool truth, double weight, float& gradient) {
  const double against = truth ? -logit : logit;
  gradient += float(weight * (truth ? -1 : 1) / (1 + std::exp(-against)));
  return weight * (std::max(against, 0.0) + std::log1p(std::exp(-std::abs(against))));
}

/// Likewise for |error|, with its corner rounded.
double absolute_error(double error, double weight, float& gradient) {
  const double length = std::sqrt(error * error + 0.01);
  gradient += float(weight * error / length);
  return weight * (length - 0.1);
}

/// The `count` cells that are nearest to a random one, or all.
std::vector<int> random_piece(const Points& points, std::span<const int> starts, Index count, Random& draw) {
  std::vector<int> cells(starts.size() - 1);
  std::iota(cells.begin(), cells.end(), 0);
  if (std::ssize(cells) <= count) return cells;
  const Vector centre = points.row(starts[draw.below(std::ssize(cells))]);
  std::ranges::nth_element(cells, cells.begin() + count, {},
                           [&](int cell) { return (points.row(starts[cell]) - centre).squaredNorm(); });
  cells.resize(count);
  return cells;
}

/// The loss of the filter's projections of some points, and its gradient.
class ProjectionLoss {
 public:
  using Members = std::span<const cloud::PointLinks::Member>;

  ProjectionLoss(const OrderedCloud& truth, const cloud::CellGraph& graph, Members members,
                 const network::Array& results, network::Array& gradient)
      : truth_(truth),
        graph_(graph),
        members_(members),
        results_(results),
        gradient_(gradient),
        moved_(std::ssize(members), 3) {
    for (Index m = 0; m < moved_.rows(); ++m) {
      moved_.row(m) =
          truth.points.row(members[m].point) + graph.units[members[m].node] * vector(m, FilterNetwork::move_column);
      if (sample(m).kind == Sample::surface) on_surface_.push_back(int(m));
    }
  }

  /// What is no surface must stay, and each normal and each label should be right.
  void add_own_terms() {
    for (Index m = 0; m < moved_.rows(); ++m) {
      const Sample& own = sample(m);
      if (own.kind == Sample::unclear) continue;
      float* gradient = gradient_.row(m);
      const bool is_outlier = own.kind == Sample::outlier;
      loss += cross_entropy(results_.row(m)[FilterNetwork::outlier_column], is_outlier, 0.7,
                            gradient[FilterNetwork::outlier_column]);
      if (own.kind != Sample::surface) {
        const Vector move = moved_.row(m) - truth_.points.row(members_[m].point);
        add_distance(m, move.normalized(), move.norm(), std::max(own.across, 0.2 * own.spacing),
                     is_outlier ? 0.02 : 0.15);
        continue;
      }
      const Vector normal = vector(m, FilterNetwork::normal_column);
      const Vector error = normal - (normal.dot(own.normal) < 0 ? -own.normal : own.normal);
      const double length = std::sqrt(error.squaredNorm() + 4e-4);
      loss += normal_weight * length;
      Eigen::RowVector3f::Map(gradient + FilterNetwork::normal_column) +=
          (normal_weight / length * error).cast<float>();
      add_distance_from(m, own, 0.12, false);
    }
  }

  /// Each point should be near the true surface, and each part of that surface should have a point near it.
  void add_chamfer_terms(const std::vector<int>& true_points) {
    if (on_surface_.empty() || true_points.empty()) return;
    Points clean(std::ssize(true_points), 3), own(std::ssize(on_surface_), 3);
    for (Index k = 0; k < clean.rows(); ++k) clean.row(k) = truth_.samples[true_points[k]].clean;
    for (Index k = 0; k < own.rows(); ++k) own.row(k) = sample(on_surface_[k]).clean;
    const Points moved = moved_(on_surface_, Eigen::all);
    const detail::Nearest forward = detail::nearest_to(moved, clean, 1), backward = detail::nearest_to(own, moved, 1);
    for (Index k = 0; k < moved.rows(); ++k) {
      const Index m = on_surface_[k];
      const Sample& nearest = truth_.samples[true_points[forward(k)]];
      const bool own_is_nearer = (moved.row(k) - own.row(k)).norm() <= (moved.row(k) - nearest.clean).norm();
      squared_error +=
          std::min(9.0, std::pow(add_distance_from(m, own_is_nearer ? sample(m) : nearest, 0.5, true), 2)) /
          double(moved.rows());
      add_distance_from(on_surface_[backward(k)], sample(m), 0.4, true);
    }
  }

  double loss = 0, squared_error = 0;

 private:
  static constexpr double normal_weight = 0.45;

  const Sample& sample(Index m) const { return truth_.samples[members_[m].point]; }
  Vector vector(Index m, int column) const { return Eigen::RowVector3f::Map(results_.row(m) + column).cast<double>(); }

  /// For a distance that grows as point m moves in `direction`. A `quadratic` term counts large errors more.
  void add_distance(Index m, const Vector& direction, double distance, double scale, double weight,
                    bool quadratic = false) {
    const double x = distance / scale, near = std::sqrt(x * x + 0.01), far = std::sqrt(x * x + 2);
    const double near_share = quadratic ? 0.5 : 1, far_share = quadratic ? 2.5 : 0;
    loss += weight * (near_share * (near - 0.1) + far_share * (far - std::numbers::sqrt2));
    const double slope = weight * x * (near_share / near + far_share / far) / scale * graph_.units[members_[m].node];
    Eigen::RowVector3f::Map(gradient_.row(m) + FilterNetwork::move_column) += (slope * direction).cast<float>();
  }

  /// The distance from a disc of the true surface round the sample, in deviations.
  double add_distance_from(Index m, const Sample& target, double weight, bool quadratic) {
    const Vector offset = moved_.row(m) - target.clean, across = offset.dot(target.normal) * target.normal;
    const double scale = std::max(target.across, 0.03 * target.spacing), along = (offset - across).norm();
    const double radius = std::max(0.8 * target.spacing, (quadratic ? 1.2 : 3) * std::max(scale, target.along));
    const Vector beyond = across + (offset - across) * (along > radius ? 1 - radius / along : 0);
    add_distance(m, beyond.normalized(), beyond.norm(), scale, weight, quadratic);
    return beyond.norm() / scale;
  }

  const OrderedCloud& truth_;
  const cloud::CellGraph& graph_;
  Members members_;
  const network::Array& results_;
  network::Array& gradient_;
  Points moved_;
  std::vector<int> on_surface_;
};

/// What the filter is told.
cloud::NoiseField told_noise(const OrderedCloud& truth, std::span<const float> weights, Random& draw) {
  cloud::NoiseField noise = cloud::estimate_noise_field(truth.points, truth.sensor, weights, Ranks::solo());
  const bool stated = draw.chance(0.12);
  const auto factor = float(std::exp(0.08 * draw.gaussian()));
  for (Index b = 0; b < std::ssize(noise.blocks); ++b) {
    const cloud::LocalNoise exact = truth.true_noise(b * noise.block_size);
    if (stated && exact.probability > 0) noise.blocks[b] = {exact.deviation, noise.blocks[b].least_cell, 1};
    noise.blocks[b].deviation *= factor;
  }
  return noise;
}

}  // namespace

Example cloud_noise_example(const SimulatedCloud& made) {
  const OrderedCloud truth(made);
  const auto probes = std::make_shared<cloud::Probes>(truth.points, truth.sensor, 1);
  struct Target {
    cloud::LocalNoise noise;
    float least_cell, weight;
  };
  std::vector<Target> targets;
  for (const int point : probes->point_of) {
    const Sample& sample = truth.samples[point];
    const cloud::LocalNoise noise = truth.true_noise(point);
    // Any width that is under both of these has the same effect.
    const float least = std::max(cloud::deviations_per_cell * noise.deviation, 0.2F * float(sample.spacing));
    targets.push_back({noise, least, sample.kind == Sample::outlier || sample.kind == Sample::unclear ? 0.2F : 1});
  }
  return {probes->size(), [probes, targets](Model& model, double /*progress*/, std::vector<float>& gradient) {
            Tape tape(model);
            const network::Field estimates = cloud::estimate_noise(tape, *probes);
            const network::Array& slopes = tape.gradient_of(estimates);
            double loss = 0;
            for (Index p = 0; p < probes->size(); ++p) {
              const auto& [noise, least, weight] = targets[p];
              const float* found = estimates->row(p);
              const auto error = [&](int k, float length) {
                return found[k] + probes->log_units[p] - std::log2(length);
              };
              const bool noisy = noise.probability > 0, matters = noise.least_cell > least;
              const double share = weight / double(probes->size());
              const double too_wide = error(1, std::max(noise.least_cell, least) * (matters ? 1 : 0.8F));
              loss += absolute_error(error(0, noise.deviation), share * (noisy ? 1 : 0.15), slopes.row(p)[0]);
              loss += absolute_error(matters ? too_wide : std::max(too_wide, 0.0), share * 0.5, slopes.row(p)[1]);
              loss += cross_entropy(found[2], noisy, share * (noisy ? 0.5 : 0.8), slopes.row(p)[2]);
            }
            gradient = tape.backpropagate();
            return loss;
          }};
}

Example cloud_filter_example(const SimulatedCloud& made, std::span<const float> noise_weights, int seed) {
  constexpr Index nodes = 1600, projected_points = 2200, true_points = 5000;
  const auto truth = std::make_shared<OrderedCloud>(made);
  Random draw(seed);
  cloud::NoiseField noise = told_noise(*truth, noise_weights, draw);
  std::vector<int> starts = cloud::find_cells(truth->points, noise, 1);
  const Index cost = std::min(nodes, std::ssize(starts));
  return {cost, [truth, draw, noise = std::move(noise), starts = std::move(starts)](
                    Model& model, double /*progress*/, std::vector<float>& gradient) mutable {
            const cloud::CellCloud input{truth->points, noise, starts, truth->sensor};
            const cloud::CellGraph graph(input, random_piece(truth->points, starts, nodes, draw), 1);
            double points = 0;
            for (const int cell : graph.cells) points += starts[cell + 1] - starts[cell];
            std::vector<cloud::PointLinks::Member> members;
            std::vector<int> on_surface;
            for (int node = 0; node < graph.size(); ++node) {
              for (int p = starts[graph.cells[node]]; p < starts[graph.cells[node] + 1]; ++p) {
                const double lot = draw.uniform(0, points);
                if (lot < projected_points) members.push_back({p, node});
                if (lot < true_points && truth->samples[p].kind == Sample::surface) on_surface.push_back(p);
              }
            }

            Tape tape(model);
            const cloud::PointLinks links(input, graph, members, 1);
            const network::Field results = FilterNetwork(tape, graph).project(links);
            ProjectionLoss loss(*truth, graph, members, *results, tape.gradient_of(results));
            loss.add_own_terms();
            loss.add_chamfer_terms(on_surface);
            gradient = tape.backpropagate();
            // The square root is a compromise between counting a cloud's loss as it is, and relative to itself.
            const auto count = double(members.size());
            for (float& each : gradient) each /= float(count * std::sqrt(0.1 + loss.loss / count));
            return std::sqrt(loss.squared_error);
          }};
}

}  // namespace selvage::training
