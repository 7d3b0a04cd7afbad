#include "passes.hpp"

#include <utility>

namespace selvage::detail::mesh_denoising {
namespace {

using network::concatenate;
using network::Layer;
using network::Place;

/// Added to a squared length before a vector is normalised. An equilateral triangle's area normal has 0.75.
constexpr float tiny_square = 1e-5F;

/// A row of Passes::shown_.
struct Shown {
  static constexpr int learned = 6;

  explicit Shown(const Values& row)
      : estimate(row.slice(0, 3)),
        normal(row.slice(3, 3)),
        scalars(row.slice(6, learned)),
        sharpness(row[6]),
        resistance(row[7]),
        embedding(row.slice(8, 2)) {}

  Values estimate, normal, scalars;
  /// The first of the scalars, which give the weights of the edges.
  Values sharpness, resistance, embedding;
};

/// A feature of about unit size, from a squared length that is in units of the noise.
Values log_feature(const Values& square) { return log2(square, 0.02F) * 0.4F; }

Values tangential(const Values& vector, const Values& normal) { return vector - normal * dot(vector, normal); }

/// Σ coefficientsₖ vectorsₖ, where the vectors are concatenated.
Values combination(const Values& coefficients, const Values& vectors) {
  const auto component = [&](int axis) { return dot(coefficients, vectors.slice(axis, coefficients.size(), 3)); };
  return concatenate({component(0), component(1), component(2)});
}

/// The squared lengths of learned combinations of the vectors.
Values squared_mixtures(const Layer& layer, const Values& vectors) {
  const auto component = [&](int axis) { return linear(layer, vectors.slice(axis, layer.inputs, 3)); };
  const Values x = component(0), y = component(1), z = component(2);
  return multiply_add(z, z, multiply_add(y, y, square(x)));
}

}  // namespace

Passes::Passes(Evaluator& evaluator, FaceGeometry& geometry, Field noise, const Widths& widths)
    : state(evaluator.element_field(widths.state)),
      targets(evaluator.element_field(6)),
      present(geometry.measure()),
      evaluator_(evaluator),
      geometry_(geometry),
      noise_(std::move(noise)),
      widths_(widths),
      shown_(evaluator.element_field(6 + Shown::learned)),
      panel_(evaluator.element_field(lane_count)) {
  encode();
}

// The logarithms reach down to the rounding of the coordinates. So they show the marks of a modelled surface, which no
// scan has: neighbours that are exactly coplanar, or exactly as large.
void Passes::encode() {
  const Field faces = evaluator_.element_field(5);
  evaluator_.map([&](Program& program) {
    const FaceGeometry::Present face(program.load(present));
    const Values length = log2(FaceGeometry::Input(program.load(geometry_.input)).length, 0);
    const Values width = log2(squared_norm(face.area_normal), 1e-20F) * 0.25F + length;
    const Values side = log2(face.squared_side, 1e-10F) * 0.5F + length;
    program.store(faces, concatenate({normalised(face.area_normal, 1e-20F), width, side}));
  });

  constexpr int message = 32;
  const Layer of_edge = evaluator_.layer(16, message), of_face = evaluator_.layer(6, message);
  const Layer hidden = evaluator_.layer(message + 10, widths_.hidden);
  const Layer output = evaluator_.layer(widths_.hidden, widths_.state);
  evaluator_.map([&](Program& program) {
    const FaceGeometry::Input input(program.load(geometry_.input));
    const Values own = program.load(faces), normal = own.slice(0, 3), noise = program.load(noise_);
    const Values features = concatenate({own[4] - log2(input.length, 0), (own[3] - own[4]) * 0.5F, input.polygon,
                                         input.border, log2(noise[0], 0) * 0.5F + 1.5F, noise[1]});
    const Values common = linear(of_face, features), per_level = reciprocal(noise[0], 0.02F) * 1.5F;
    Values messages = common * 0, bends = own[0] * 0, turns = normal * 0;
    for (int k = 0; k < program.neighbours; ++k) {
      const Values other = program.load(faces, {Place::neighbour, k}), step = other - own;
      const Values offset = program.load(geometry_.offsets, {Place::edge, k});
      // The height of each face's centroid above the other's plane.
      const Values above = dot(offset, normal), below = dot(offset, other.slice(0, 3));
      const Values squares = concatenate({squared_norm(step.slice(0, 3)), square(above), square(below)});
      const Values edge = concatenate({log2(squares, 1e-9F) * 0.12F + 1.5F, log2(squares, 2e-4F) * 0.3F + 2, squares[0],
                                       log2(squared_norm(offset), 1e-6F) * 0.5F + 1, sigmoid(step.slice(3, 2)),
                                       log2(square(step.slice(3, 2)), 1e-7F) * 0.12F + 1.5F,
                                       log2(square(above + below), 1e-6F) * 0.2F + 2,
                                       sigmoid(concatenate({above, below, above + below}) * per_level)});
      messages = multiply_add(relu(dense(of_edge, edge) + common), program.has_neighbour(k), messages);
      bends = bends + above;
      turns = turns + step.slice(0, 3);
    }
    const Values sums = log2(concatenate({square(bends), squared_norm(turns)}), 1e-6F) * 0.2F + 2;
    program.store(
        state, dense(output, dense_relu(hidden, concatenate({messages * 0.5F, features, sums,
                                                             sigmoid(bends * per_level * 0.5F), sigmoid(bends * 2)}))));
    program.store(targets, concatenate({normal, normal * 0}));
  });
}

// The weight of an edge is Perona and Malik's, 1 / (1 + d²)², with a learned distance d between the two faces.
Field Passes::diffuse(double sigma, int count, const std::function<Values(Program&, const Values&)>& fill) {
  const Layer head = evaluator_.layer(widths_.state, Shown::learned + count, 0.2F);
  shown_ = evaluator_.successor(shown_);
  panel_ = evaluator_.successor(panel_);
  evaluator_.map([&](Program& program) {
    const Values outputs = dense(head, program.load(state));
    const Values sharpness = square(outputs[0] + 1) * reciprocal_root(program.load(noise_, {}, 1), 0);
    program.store(shown_,
                  concatenate({program.load(targets, {}, 3), normalised(program.load(present, {}, 3), tiny_square),
                               sharpness * 0.3F, square(outputs[1] + 0.3F), outputs.slice(2, Shown::learned - 2)}));
    program.store(panel_, fill(program, outputs.slice(Shown::learned, count)));
  });
  const Field weights = evaluator_.edge_field(1);
  evaluator_.map([&](Program& program) {
    const Shown own(program.load(shown_));
    for (int k = 0; k < program.neighbours; ++k) {
      const Shown other(program.load(shown_, {Place::neighbour, k}));
      const Values turn = own.sharpness * other.sharpness * squared_norm(other.estimate - own.estimate) * 20;
      const Values distance =
          multiply_add(own.resistance, other.resistance, turn) + squared_norm(other.embedding - own.embedding);
      program.store(weights, square(reciprocal(distance, 1)), {Place::edge, k});
    }
  });
  return panel_ = evaluator_.diffuse(panel_, weights, sigma);
}

// The panel has two mixtures of normals, which begin as the present and the input's. Then come what has been removed,
// as a vector and as a height, which cancel in the blur if they are noise; and six learned numbers.
void Passes::advance(double sigma) {
  update(diffuse(sigma, 14, [&](Program& program, const Values& c) {
    const FaceGeometry::Present face(program.load(present));
    const Values first = program.load(geometry_.input, {}, 3), estimate = program.load(targets, {}, 3);
    const Values normal = normalised(face.area_normal, tiny_square);
    const Values per_level = reciprocal(program.load(noise_, {}, 1), 0);
    const Values one = multiply_add(normal, c[0] + 0.5F, multiply_add(face.area_normal, c[1] + 0.5F, estimate * c[2]));
    const Values two = multiply_add(first, c[3] + 1, multiply_add(face.area_normal, c[4], estimate * c[5]));
    const Values removed = multiply_add(first - face.area_normal, c[6] + 1, (normal - estimate) * c[7]);
    return concatenate({one, two, removed * per_level, dot(face.move, estimate) * per_level, c.slice(8, 6) * 3});
  }));
}

void Passes::update(const Field& blurred) {
  const int message = widths_.message, vector_count = message > 0 ? 7 : 5;
  constexpr int mixtures = 16, scalar_count = 18;
  Layer of_edge, of_face, gates;
  if (message > 0) {
    of_edge = evaluator_.layer(9 + Shown::learned, message);
    of_face = evaluator_.layer(widths_.state, message, 0.5F);
    gates = evaluator_.layer(message, 2, 0.3F);
  }
  const Layer mixture = evaluator_.layer(vector_count, mixtures);
  const Layer first = evaluator_.layer(widths_.state + message + mixtures + scalar_count, widths_.hidden);
  const Layer second = evaluator_.layer(widths_.hidden, widths_.hidden, 1.4F);
  const Layer output = evaluator_.layer(widths_.hidden, widths_.state + vector_count + 4, 0.2F);
  const Field old_state = std::exchange(state, evaluator_.successor(state));
  targets = evaluator_.successor(targets);

  evaluator_.map([&](Program& program) {
    const FaceGeometry::Input input(program.load(geometry_.input));
    const FaceGeometry::Present face(program.load(present));
    const Shown own(program.load(shown_));
    const Values means = program.load(blurred), noise = program.load(noise_), old = program.load(old_state);
    const Values level = noise[0], per_level = reciprocal(level, 0), per_square = square(per_level);
    const Values &estimate = own.estimate, first_normal = normalised(input.area_normal, tiny_square);

    // Candidates for the normal, as differences from the estimate. They are in units of the noise, and kept under
    // about six of those, so that no coefficient can do much harm to a surface with little noise.
    const auto limited = [&](const Values& difference) {
      return difference * reciprocal_root(multiply_add(level, level, squared_norm(difference) * (1.0F / 36)), 0);
    };
    const auto toward = [&](const Values& candidate) { return limited(candidate - estimate); };
    Values vectors = concatenate({toward(normalised(means.slice(0, 3), tiny_square)),
                                  toward(normalised(means.slice(3, 3), tiny_square)), toward(own.normal),
                                  toward(first_normal), limited(tangential(means.slice(6, 3), estimate) * level)});
    Values inputs = old;
    if (message > 0) {
      const Values common = linear(of_face, old);
      Values messages = common * 0, by_estimates = estimate * 0, by_normals = by_estimates;
      for (int k = 0; k < program.neighbours; ++k) {
        const Shown other(program.load(shown_, {Place::neighbour, k}));
        const Values offset = program.load(geometry_.offsets, {Place::edge, k});
        const Values to_estimate = other.estimate - estimate, to_normal = other.normal - estimate;
        const Values above = dot(offset, estimate), below = dot(offset, other.estimate);
        const Values squares =
            concatenate({squared_norm(to_estimate), squared_norm(to_normal), squared_norm(other.estimate - own.normal),
                         squared_norm(other.estimate - first_normal), square(concatenate({above, below}) * 3)});
        const Values edge =
            concatenate({log_feature(squares * per_square), log2(squared_norm(offset), 1e-3F) * 0.5F + 1,
                         sigmoid(concatenate({above - below, above + below}) * per_level * 2), other.scalars});
        const Values units = relu(dense(of_edge, edge) + common), gate = dense(gates, units);
        const Values there = program.has_neighbour(k);
        messages = multiply_add(units, there, messages);
        by_estimates = multiply_add(to_estimate, gate[0], by_estimates);
        by_normals = multiply_add(to_normal, gate[1] * there, by_normals);
      }
      vectors = concatenate({vectors, limited(by_estimates), limited(by_normals)});
      inputs = concatenate({old, messages * 0.5F});
    }

    const Values height = dot(face.move, estimate) * per_level, mean_height = means[9];
    const Values squares =
        concatenate({square(height), square(mean_height * 3), squared_norm(face.move) * per_square,
                     face.squared_move * per_square, squared_norm(means.slice(0, 3)), squared_norm(means.slice(3, 3)),
                     face.squared_side, squared_mixtures(mixture, vectors)});
    const Values shape = dot(face.area_normal, estimate) * reciprocal(face.squared_side, 1e-4F);
    const Values features =
        concatenate({inputs, log_feature(squares), means.slice(10, 6), shape * 2 + -1,
                     sigmoid(concatenate({height, mean_height * 3})), log2(level, 0) * 0.5F + 1.5F, noise[1]});
    const Values outputs = dense(output, dense_relu(second, dense_relu(first, features)));
    program.store(state, old + outputs.slice(0, widths_.state));

    const Values coefficients = outputs.slice(widths_.state, vector_count),
                 fit = sigmoid(outputs.slice(widths_.state + vector_count, 4));
    const Values change = combination(coefficients, vectors) + vectors.slice(0, 3) * 0.3F;
    const Values offset = multiply_add(fit[2], height, fit[3] * mean_height) * level * input.length * 0.05F;
    program.store(targets, concatenate({normalised(multiply_add(change, level, estimate), 1e-4F), fit[0] * 0.5F + 0.5F,
                                        square(square(fit[1] * 0.5F + 0.5F)) * sigmoid(level * 3) * 0.3F, offset}));
  });
}

void Passes::move_vertices(int iterations) {
  geometry_.fit(targets, {.iterations = iterations, .step = 2.8, .momentum = 0.6, .unit = geometry_.unit});
  present = geometry_.measure();
}

}  // namespace selvage::detail::mesh_denoising
