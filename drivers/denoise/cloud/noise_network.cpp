#include "noise_network.hpp"

#include <utility>

#include <selvage/detail/threads.hpp>

#include "layout.hpp"

namespace selvage::detail::cloud_denoising {
namespace {

using network::concatenate;

/// A patch's own features; its radius; its normal against the ray and the last level's; and whether it exists.
constexpr int level_features = PatchStatistics::feature_count + 4;

/// Of each block, the point that is nearest to the centroid, and so hardly ever an outlier.
std::vector<int> central_points(const Points& points) {
  std::vector<int> chosen(block_count(points.rows(), points_per_probe));
  for (Index b = 0; b < std::ssize(chosen); ++b) {
    const Index first = b * points_per_probe;
    const auto block = points.middleRows(first, std::min(points_per_probe, points.rows() - first));
    Index nearest = 0;
    (block.rowwise() - block.colwise().mean().eval()).rowwise().squaredNorm().minCoeff(&nearest);
    chosen[b] = int(first + nearest);
  }
  return chosen;
}

/// The patches round `centres` among one point in `stride`.
std::vector<PatchStatistics> patches_round(const Points& centres, const Points& points, Index stride, int threads) {
  const Points fewer = stride > 1 ? Points(points(one_in_each_block(points.rows(), stride), Eigen::all)) : Points();
  const Points& some = stride > 1 ? fewer : points;
  const Nearest nearest = nearest_in_order(centres, some, patch_size, threads);
  std::vector<PatchStatistics> patches(centres.rows(), PatchStatistics(Patch::Zero()));
  for_each_index(centres.rows(), threads, [&](Index c) {
    patches[c] = PatchStatistics(some(nearest.row(c), Eigen::all).rowwise() - centres.row(c));
  });
  return patches;
}

}  // namespace

Probes::Probes(const Points& points, const Sensor& sensor, int threads)
    : point_of(central_points(points)),
      log_units(size()),
      exact_normals(size(), 3),
      features(input_field(size(), patch_levels * level_features + 1)) {
  const Points places = points(point_of, Eigen::all);
  graphs = dilated_graphs(places, Eigen::ArrayXd::Ones(size()), threads);

  // The wider patches overlap, so near probes share one: that of the first in their lists.
  std::array<std::vector<PatchStatistics>, patch_levels> patches;
  std::array<std::vector<int>, patch_levels> patch_of;
  int levels = 0;
  for (; levels < patch_levels && (levels == 0 || points.rows() >> (2 * levels) >= patch_size * 3 / 2); ++levels) {
    std::vector<int> centres, number(size(), -1);
    for (int p = 0; p < size(); ++p) {
      const int centre = levels < 2 ? p : graphs[levels - 1].nearest(p, 0);
      if (number[centre] < 0) number[centre] = int(centres.size()), centres.push_back(centre);
      patch_of[levels].push_back(number[centre]);
    }
    patches[levels] = patches_round(places(centres, Eigen::all), points, Index(1) << (2 * levels), threads);
  }

  for_each_index(size(), threads, [&](Index p) {
    const auto patch = [&](int level) -> const PatchStatistics& {
      level = std::clamp(level, 0, levels - 1);
      return patches[level][patch_of[level][p]];
    };
    const Eigen::RowVector3d ray = sensor ? (places.row(p) - *sensor).normalized() : Eigen::RowVector3d::Zero();
    log_units[p] = (patch(0).log_radius + patch(1).log_radius) / 2;
    exact_normals.row(p) = patch(1).normal * (patch(0).is_exact_plane && patch(1).is_exact_plane ? 1 : 0);
    float* out = features->row(p);
    for (int level = 0; level < patch_levels; ++level) {
      const PatchStatistics& own = patch(level);
      out = std::ranges::copy(own.features, out).out;
      *out++ = std::clamp(own.log_radius - log_units[p] - float(level) + 0.5F, -6.0F, 6.0F) * 0.5F;
      *out++ = sensor ? std::log2(float(std::abs(ray.dot(own.normal))) + 0.1F) * 0.5F : 0;
      *out++ = std::log2(float(1.001 - std::abs(own.normal.dot(patch(level + 1).normal)))) * 0.25F + 1;
      *out++ = level < levels ? 0 : 1;
    }
    *out = sensor ? 1 : 0;
  });

  for (int level = 0; level < graph_levels; ++level) {
    const Nearest& nearest = graphs[level].nearest;
    edges[level] = input_field(nearest.size(), 2);
    for_each_index(size(), threads, [&](Index p) {
      for (Index k = 0; k < nearest.cols(); ++k) {
        const int other = nearest(p, k);
        const float length = std::log2(float((places.row(other) - places.row(p)).squaredNorm())) / 2;
        Eigen::Array2f::Map(edges[level]->row(p * nearest.cols() + k))
            << std::clamp(length - log_units[p] - float(level) - 1, -3.0F, 6.0F) * 0.5F,
            std::clamp(log_units[other] - log_units[p], -20.0F, 20.0F);
      }
    });
  }
}

// Each pass moves a probe's two lengths towards weighted means of its neighbours'. So where a patch misleads, as on a
// thin part or at a crease, the level can come from far away.
Field estimate_noise(Evaluator& evaluator, const Probes& probes) {
  constexpr int state_width = 32, hidden = 64, message = 22;
  const Index count = probes.size();
  // The three results, and then the state.
  Field state = new_field(count, 3 + state_width);
  {
    const Layer first = evaluator.layer(probes.features->width, 96), second = evaluator.layer(96, hidden, 1.4F);
    const Layer output = evaluator.layer(hidden, state->width);
    const Layer direct = evaluator.layer(probes.features->width, 2, 0.1F);
    evaluator.map(probes.graphs[0].adjacency(), [&](Program& program) {
      const Values features = program.load(probes.features);
      const Values outputs = dense(output, dense_relu(second, dense_relu(first, features)));
      program.store(
          state, concatenate({outputs.slice(0, 2) + linear(direct, features) + -2, outputs.slice(2, 1 + state_width)}));
    });
  }

  Field shown = new_field(count, 2 + message);
  for (const int level : {0, 1, 2, 3, 2, 1, 0}) {
    const network::Adjacency graph = probes.graphs[level].adjacency();
    const Layer to_others = evaluator.layer(state->width, message, 0.5F);
    shown = evaluator.successor(shown);
    evaluator.map(graph, [&](Program& program) {
      const Values own = program.load(state);
      program.store(shown, concatenate({own.slice(0, 2), linear(to_others, own)}));
    });

    const Layer of_self = evaluator.layer(state->width, message, 0.5F), of_edge = evaluator.layer(6, message);
    const Layer gates = evaluator.layer(message, 2, 0.3F), first = evaluator.layer(state->width + message + 7, hidden);
    const Layer output = evaluator.layer(hidden, state->width + 2, 0.2F);
    const Field old = std::exchange(state, evaluator.successor(state));
    evaluator.map(graph, [&](Program& program) {
      const Values own = program.load(old), common = linear(of_self, own), lengths = own.slice(0, 2);
      Values messages = common * 0, totals = lengths * 0 + 0.05F, steps = lengths * 0, spread = own[0] * 0;
      Values unit_steps = spread;
      for (int k = 0; k < program.neighbours; ++k) {
        const Values other = program.load(shown, {Place::neighbour, k});
        const Values edge = program.load(probes.edges[level], {Place::edge, k});
        const Values step = other.slice(0, 2) + edge[1] - lengths;
        const Values features = network::detached({edge[0], sigmoid(concatenate({step, edge[1]})),
                                                   log2(square(concatenate({step[0], edge[1]})), 0.1F) * 0.4F});
        const Values units = relu(dense(of_edge, features) + common + other.slice(2, message));
        const Values weights = square(relu(dense(gates, units) + 1)) * program.has_neighbour(k);
        totals = totals + weights;
        steps = multiply_add(step, weights, steps);
        spread = multiply_add(square(step[0]), weights[0], spread);
        unit_steps = multiply_add(edge[1], weights[0], unit_steps);
        messages = multiply_add(units, weights[0], messages);
      }
      const Values per_total = reciprocal(totals, 0), means = steps * per_total;
      const Values inputs =
          concatenate({own, messages * per_total[0], sigmoid(means), log2(totals, 0) * 0.3F + -1,
                       log2(spread * per_total[0], 0.02F) * 0.3F, sigmoid(unit_steps * per_total[0]), own[0] * 0.3F});
      const Values outputs = dense(output, dense_relu(first, inputs));
      const Values shares = sigmoid(outputs.slice(old->width, 2)) * 0.6F + 0.5F;
      program.store(state, concatenate({multiply_add(shares, means, lengths + outputs.slice(0, 2) * 0.5F),
                                        own.slice(2, 1 + state_width) + outputs.slice(2, 1 + state_width)}));
    });
  }
  return state;
}

}  // namespace selvage::detail::cloud_denoising
