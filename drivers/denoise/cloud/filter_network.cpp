#include "filter_network.hpp"

#include <utility>

namespace selvage::detail::cloud_denoising {
namespace {

using network::concatenate;
// Measures of the geometry enter the layers detached. They change steeply with a normal where the noise is small, and a
// gradient through them would grow from pass to pass until it told nothing.
using network::detached;

/// The numbers of learned values: signed like a height, in a node's state, in a message, and in a hidden layer.
constexpr int signed_count = 2, node_width = 32, node_message = 22, point_message = 14, node_hidden = 56;

/// A node's row, of its state or of what it shows.
struct NodeRow {
  static constexpr int fixed = 4 + signed_count;

  explicit NodeRow(const Values& row)
      : normal(row.slice(0, 3)),
        height(row[3]),
        heights(row.slice(3, 1 + signed_count)),
        learned(row.slice(fixed, row.size() - fixed)) {}

  /// `heights` is the plane's height and the learned signed values. They change sign with the normal.
  Values normal, height, heights, learned;
};

/// A feature of about unit size, from a squared length that is in units of the noise.
Values log_square(const Values& squares) { return log2(squares, 0.01F) * 0.3F; }

/// Keeps each number under about `limit`, and hardly changes a small one.
Values limited(const Values& a, float limit) { return a * reciprocal_root(square(a) * (1 / (limit * limit)), 1); }

/// A weight of about one, for an output of about zero.
Values as_weight(const Values& output) { return square(relu(output + 1)); }

/// The upper triangle of a bᵀ, row by row.
Values outer_product(const Values& a, const Values& b) {
  return concatenate({a[0] * b, a[1] * b.slice(1, 2), a[2] * b[2]});
}

/// A symmetric matrix, given as by outer_product, times a vector.
Values symmetric_product(const Values& m, const Values& v) {
  return multiply_add(
      m.slice(0, 3), v[0],
      multiply_add(concatenate({m[1], m.slice(3, 2)}), v[1], concatenate({m[2], m.slice(4, 2)}) * v[2]));
}

/// Two steps of inverse iteration from `normal` towards the eigenvector of least variance. Also the trace of the
/// normalised covariance's adjugate, which is near zero if the points lie on a line.
std::pair<Values, Values> least_variance(const Values& covariance, const Values& normal) {
  constexpr float ridge = 0.012F;
  const Values m = covariance * reciprocal(relu(covariance[0] + covariance[3] + covariance[5]), 1e-4F);
  const Values xx = m[0] + ridge, xy = m[1], xz = m[2], yy = m[3] + ridge, yz = m[4], zz = m[5] + ridge;
  const Values adjugate = concatenate({yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy, xx * zz - xz * xz,
                                       xy * xz - xx * yz, xx * yy - xy * xy});
  const Values trace = relu(adjugate[0] + adjugate[3] + adjugate[5]), inverse = adjugate * reciprocal(trace, 1e-5F);
  return {normalised(symmetric_product(inverse, symmetric_product(inverse, normal)), 0.03F), trace};
}

}  // namespace

FilterNetwork::FilterNetwork(Evaluator& evaluator, const CellGraph& graph, int threads)
    : evaluator_(evaluator), graph_(graph), state_(new_field(graph.size(), NodeRow::fixed + node_width)) {
  encode();
  for (const int level : {0, 1, 2, 0, 3, 2, 1, 0}) pass(level, graph.edges(level, threads));
  show(point_message);
  of_link_ = evaluator.layer(5, point_message);
  link_gates_ = evaluator.layer(point_message, 2, 0.3F);
  of_point_ = evaluator.layer(2 * point_message + 7, 32);
  point_outputs_ = evaluator.layer(32, 4, 0.3F);
}

void FilterNetwork::encode() {
  constexpr int normals = 3 * CellGraph::plane_count, ratios = CellGraph::ratio_count, plain = CellGraph::plain_count;
  const Layer first = evaluator_.layer(ratios + plain, node_hidden);
  const Layer output = evaluator_.layer(node_hidden, node_width + CellGraph::plane_count, 0.7F);
  evaluator_.map(graph_.graphs[0].adjacency(), [&](Program& program) {
    const Values row = program.load(graph_.planes);
    const Values features =
        concatenate({log_square(relu(row.slice(normals, ratios))), row.slice(normals + ratios, plain)});
    const Values outputs = dense(output, dense_relu(first, features));
    const Values shares = as_weight(outputs.slice(node_width, CellGraph::plane_count) * 0.5F) + 0.01F;
    const auto component = [&](int axis) { return dot(shares, row.slice(axis, CellGraph::plane_count, 3)); };
    program.store(state_, concatenate({normalised(concatenate({component(0), component(1), component(2)}), 1e-8F),
                                       row.slice(0, 1 + signed_count) * 0, outputs.slice(0, node_width)}));
  });
}

void FilterNetwork::show(int width) {
  const Layer layer = evaluator_.layer(node_width, width, 0.5F);
  const bool fits = shown_ && shown_->width == NodeRow::fixed + width;
  shown_ = fits ? evaluator_.successor(shown_) : new_field(graph_.size(), NodeRow::fixed + width);
  evaluator_.map(graph_.graphs[0].adjacency(), [&](Program& program) {
    const Values row = program.load(state_);
    program.store(shown_, concatenate({row.slice(0, NodeRow::fixed), linear(layer, NodeRow(row).learned)}));
  });
}

// The neighbours get three sets of weights: for a plane through their present positions, for a mean of their planes,
// and for their centroids, which are the data. Each gives candidates for the height and the normal, and the node's
// layers choose among those.
void FilterNetwork::pass(int level, const Field& edges) {
  constexpr int candidates = 6 + 2 * signed_count, height_mixtures = 10, vectors = 3, square_count = 12;
  show(node_message);
  const Layer of_self = evaluator_.layer(node_width, node_message, 0.5F), of_edge = evaluator_.layer(7, node_message);
  const Layer gates = evaluator_.layer(node_message, 3, 0.3F);
  const Layer mixtures = evaluator_.layer(candidates, height_mixtures, 1.5F);
  const Layer first = evaluator_.layer(node_width + node_message + height_mixtures + square_count + 1, node_hidden);
  const Layer second = evaluator_.layer(node_hidden, node_hidden, 1.4F);
  const Layer output = evaluator_.layer(node_hidden, node_width + candidates + vectors + 2 * signed_count, 0.15F);
  const Field old = std::exchange(state_, evaluator_.successor(state_));

  evaluator_.map(graph_.graphs[level].adjacency(), [&](Program& program) {
    const NodeRow own(program.load(old));
    const Values scales = program.load(graph_.scales), &normal = own.normal;
    // Offsets are in radii, and heights in the node's unit. `radius` turns the former into the latter.
    const Values radius = scales[4 + level], per_radius = reciprocal(radius, 0);
    const Values lifted = normal * (own.height * per_radius), side = sigmoid(own.height * 1.5F);
    const Values common = dense(of_self, own.learned), zeros = common * 0;

    // The sums under each set of weights.
    Values messages = zeros, totals = zeros.slice(0, 3), offsets = totals, products = zeros.slice(0, 6);
    Values normals = totals, rises = zeros[0], heights = zeros.slice(0, 1 + signed_count);
    Values data = rises, data_squares = rises, data_tilts = totals, data_offsets = totals;
    for (int k = 0; k < program.neighbours; ++k) {
      const NodeRow other(program.load(shown_, {Place::neighbour, k}));
      const Values edge = program.load(edges, {Place::edge, k});
      const Values raw = edge.slice(0, 3) - lifted, offset = multiply_add(other.normal, other.height * edge[3], raw);
      const Values cosine = dot(normal, other.normal), above = dot(offset, normal) * radius;
      const Values below = dot(offset, other.normal) * radius, raw_above = dot(raw, normal) * radius;
      // Twice the neighbour's height above the circle that both normals describe.
      const Values rise = multiply_add(cosine, below, above);
      const Values squares = concatenate({square(concatenate({above, below, rise, raw_above})), squared_norm(offset),
                                          affine(square(cosine), -4, 4.001F)});
      const Values features = detached({log_square(squares), sigmoid(above) * side});
      const Values units = relu(linear(of_edge, features) + common + other.learned);
      const Values weights = as_weight(dense(gates, units)) * program.has_neighbour(k);
      const Values weighted = offset * weights[0], agreement = weights[1] * cosine, datum = weights[2] * raw_above;
      totals = totals + weights;
      messages = multiply_add(units, weights[1], messages);
      offsets = offsets + weighted;
      products = products + outer_product(weighted, offset);
      normals = multiply_add(other.normal, agreement, normals);
      heights = multiply_add(other.heights, agreement, heights);
      rises = multiply_add(rise, weights[1], rises);
      data = data + datum;
      data_squares = multiply_add(datum, raw_above, data_squares);
      data_tilts = multiply_add(offset, datum, data_tilts);
      data_offsets = multiply_add(offset, weights[2], data_offsets);
    }

    const Values per_total = reciprocal(totals, 0.3F), mean = offsets * per_total[0];
    const Values covariance = products * per_total[0] - outer_product(mean, mean);
    const auto [fitted, planarity] = least_variance(covariance, normal);
    const Values mean_normal = normals * per_total[1], mean_datum = data * per_total[2];
    const auto along_plane = [&](const Values& vector) { return vector - normal * dot(vector, normal); };
    const Values to_fitted = along_plane(fitted), to_mean = along_plane(mean_normal);
    const Values tilt = along_plane(data_tilts - data_offsets * mean_datum) * per_total[2] * per_radius * -2;
    const Values to_data = tilt * reciprocal_root(squared_norm(tilt), 1);
    const Values choices =
        concatenate({limited(concatenate({rises * per_total[1] * 0.5F, dot(mean, normal) * radius,
                                          dot(mean, fitted) * radius, mean_datum, heights * per_total[1]}),
                             5),
                     limited(own.heights, 5)});

    const Values mixed_heights =
        linear(mixtures, concatenate({detached({choices.slice(0, 5), choices[5 + signed_count]}),
                                      choices.slice(5, signed_count), choices.slice(6 + signed_count, signed_count)}));
    const Values squares =
        detached({totals * 0.1F, relu(dot(normal, symmetric_product(covariance, normal))) * square(radius),
                  data_squares * per_total[2], planarity * 4, squared_norm(mean) * 4,
                  concatenate({squared_norm(to_fitted), squared_norm(to_mean), squared_norm(to_data)}) * 30,
                  squared_norm(mean_normal - normal) * 30, square(radius) * 0.02F});
    const Values inputs = concatenate({own.learned, messages * per_total[1], log2(square(mixed_heights), 0.05F) * 0.3F,
                                       log_square(squares), detached({square(dot(scales.slice(0, 3), normal))})});
    const Values outputs = dense(output, dense_relu(second, dense_relu(first, inputs)));

    const Values by_height = outputs.slice(node_width, candidates);
    const Values by_vector = outputs.slice(node_width + candidates, vectors);
    const Values by_mixture = outputs.slice(node_width + candidates + vectors, 2 * signed_count);
    const Values turn = multiply_add(to_fitted, by_vector[0] + 0.15F,
                                     multiply_add(to_mean, by_vector[1] + 0.15F, to_data * by_vector[2]));
    const Values turned = normalised(normal + turn, 0);
    const Values height = own.height + multiply_add(dot(by_height, choices), zeros[0] + 0.5F, choices[0] * 0.2F);
    const Values mixed = mixed_heights.slice(0, 2 * signed_count) * (by_mixture + 0.3F);
    program.store(state_, concatenate({turned, height * dot(turned, normal),
                                       mixed.slice(0, signed_count) + mixed.slice(signed_count, signed_count),
                                       own.learned + outputs.slice(0, node_width)}));
  });
}

Field FilterNetwork::project(const PointLinks& links) const {
  Field result = new_field(links.nodes.size(), projection_width);
  evaluator_.map(links.nodes.adjacency(), [&](Program& program) {
    const Values scales = program.load(links.scales), ray = scales.slice(0, 3), has_ray = scales[3], radius = scales[4];
    const NodeRow own(program.load(shown_, {Place::neighbour, 0}));
    const Values zeros = own.learned * 0;
    Values messages = zeros, totals = zeros.slice(0, 2), moves = zeros.slice(0, 3), offsets = moves, normals = moves;
    Values squares = zeros[0], incidence = squares, own_units = zeros;
    for (int k = 0; k < program.neighbours; ++k) {
      const NodeRow node = k == 0 ? own : NodeRow(program.load(shown_, {Place::neighbour, k}));
      const Values edge = program.load(links.edges, {Place::edge, k});
      const Values offset = multiply_add(node.normal, node.height * edge[3], edge.slice(0, 3));
      const Values distance = dot(offset, node.normal), height = distance * radius;
      const Values cosine = dot(node.normal, own.normal), ray_cosine = square(dot(node.normal, ray));
      const Values logs = log_square(concatenate(
          {square(height), relu(squared_norm(offset) - square(distance)) * 4, affine(square(cosine), -4, 4.001F)}));
      const Values units =
          relu(dense(of_link_, detached({logs, ray_cosine, zeros[0] + (k == 0 ? 1.0F : 0.0F)})) + node.learned);
      const Values weights = as_weight(dense(link_gates_, units)) + 1e-3F;
      if (k == 0) own_units = units;
      totals = totals + weights;
      messages = multiply_add(units, weights[0], messages);
      moves = multiply_add(node.normal, height * weights[0], moves);
      offsets = multiply_add(offset, weights[0], offsets);
      squares = multiply_add(square(height), weights[0], squares);
      incidence = multiply_add(ray_cosine, weights[0], incidence);
      normals = multiply_add(node.normal, sigmoid(cosine * 8) * weights[1], normals);
    }
    const Values per_total = reciprocal(totals[0], 0), normal = normalised(normals, 1e-12F);
    // On a curved surface, the mean of the planes lies outside it, and the plane through the mean lies inside.
    const Values to_planes = moves * per_total, to_mean = normal * (dot(offsets, normal) * per_total * radius);
    const Values mean_incidence = incidence * per_total;
    const Values logs =
        log_square(concatenate({squared_norm(to_planes), squared_norm(to_mean), squared_norm(to_mean - to_planes),
                                squares * per_total, totals[0] * 0.2F, mean_incidence}));
    const Values outputs =
        dense(point_outputs_,
              dense_relu(of_point_, concatenate({messages * per_total, own_units, detached({logs}), has_ray})));
    const Values share = square(sigmoid(outputs[0] + 1.5F) * 0.5F + 0.5F) * 1.15F;
    const Values move = multiply_add(to_mean - to_planes, sigmoid(outputs[1]) * 0.7F + 0.4F, to_planes) * share;
    const Values along_ray = dot(move, ray) * reciprocal(mean_incidence + square(outputs[2] + 0.5F) * 0.05F, 0.004F);
    program.store(result, concatenate({multiply_add(ray, along_ray, move * affine(has_ray, -1, 1)), normal,
                                       outputs[3] * 3 + -4}));
  });
  return result;
}

}  // namespace selvage::detail::cloud_denoising
