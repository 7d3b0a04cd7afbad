#include "networks.hpp"

namespace selvage::detail::mesh_denoising {

Field estimate_noise(Evaluator& evaluator, FaceGeometry& geometry, const Observer& observer) {
  constexpr std::array sigmas{1.2, 2.0, 3.0};
  constexpr double pool_sigma = 5;
  const Field assumed = evaluator.element_field(2);
  Field estimates = evaluator.element_field(3);
  for (Index f = 0; f < assumed->rows; ++f) Eigen::Array2f::Map(assumed->row(f)) << 0.1F, 0;
  Passes passes(evaluator, geometry, assumed, {.state = 16, .hidden = 32, .message = 12});
  for (std::size_t k = 0; k < sigmas.size(); ++k) {
    passes.advance(sigmas[k]);
    observer(passes, double(k + 1) / double(sigmas.size()));
  }

  // Each of the three is pooled with a confidence of its own, and the level in absolute units.
  const auto log_length = [&](Program& program) {
    return log2(FaceGeometry::Input(program.load(geometry.input)).length, 0);
  };
  const Field pooled = passes.diffuse(pool_sigma, 6, [&](Program& program, const Values& outputs) {
    const Values confidences = square(sigmoid(outputs.slice(3, 3)) * 0.37F + 0.63F);
    const Values values =
        network::concatenate({outputs[0] * 3 + log_length(program) + -3, outputs[1] * 2, outputs[2] * 6});
    return network::concatenate({values * confidences, confidences, outputs * 0, outputs.slice(0, 4) * 0});
  });
  evaluator.map([&](Program& program) {
    const Values sums = program.load(pooled, {}, 6),
                 means = sums.slice(0, 3) * reciprocal(relu(sums.slice(3, 3) + -0.02F), 0.02F);
    program.store(estimates,
                  network::concatenate({means[0] - log_length(program), means[1], sigmoid(means[2]) * 0.5F + 0.5F}));
  });
  return estimates;
}

Field filter_surface(Evaluator& evaluator, FaceGeometry& geometry, const Field& noise, const Observer& observer) {
  constexpr std::array sigmas{1.0, 2.0, 3.0, 3.5, 4.5};
  constexpr std::array iterations{3, 4, 5, 5, 7};
  Passes passes(evaluator, geometry, noise, {.state = 24, .hidden = 48, .message = 16});
  for (std::size_t k = 0; k < sigmas.size(); ++k) {
    passes.advance(sigmas[k]);
    passes.move_vertices(iterations[k]);
    observer(passes, double(k + 1) / double(sigmas.size()));
  }
  return passes.targets;
}

}  // namespace selvage::detail::mesh_denoising
