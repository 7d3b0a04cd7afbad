#include "train_network.hpp"

#include <selvage/detail/pack.hpp>

#include "random.hpp"

namespace selvage::training {
namespace {

constexpr int features = NetworkInput::feature_count, outputs = NetworkInput::correction_count;
constexpr int units = Network::hidden_units;
using Features = Eigen::Array<float, features, 1>;
/// The rows of Network::hidden_weights, and then those of Network::output_weights.
using Weights = Eigen::Array<float, features + outputs, units, Eigen::RowMajor>;

/// Gradient descent is quicker on features of zero mean and unit variance. The last, which is constant, is left alone.
struct Standardisation {
  explicit Standardisation(std::span<const Example> examples) {
    Eigen::Array<double, features, 1> sums = decltype(sums)::Zero(), squares = sums;
    for (const Example& example : examples) {
      sums += Features::Map(example.input.features.data()).cast<double>();
      squares += Features::Map(example.input.features.data()).cast<double>().square();
    }
    mean = (sums / double(examples.size())).cast<float>();
    factor = ((squares / double(examples.size())).cast<float>() - mean.square() + 1e-3F).rsqrt();
    mean[features - 1] = 0;
    factor[features - 1] = 1;
  }

  Features mean, factor;
};

/// Backpropagation for one example.
void add_gradient(const Weights& weights, const Example& example, const Features& scaled, Weights& gradient) {
  float hidden[units]{}, hidden_gradient[units]{};
  for (int k = 0; k < features; ++k) {
    for (int h = 0; h < units; ++h) hidden[h] += weights(k, h) * scaled[k];
  }
  for (float& value : hidden) value = std::max(value, 0.0F);
  const Eigen::Matrix<float, outputs, 1> coefficients =
      weights.bottomRows<outputs>().matrix().lazyProduct(Eigen::Matrix<float, units, 1>::Map(hidden));
  const FaceVector sum = example.input.estimate + coefficients.transpose() * example.input.corrections;
  const FaceVector normal = sum.normalized(), error = normal - example.truth;
  const FaceVector sum_gradient = (error - normal * normal.dot(error)) * example.weight *
                                  (1 / std::sqrt(error.squaredNorm() + 1e-5F) + 1.4F) / std::max(sum.norm(), 0.3F);
  // An L2 penalty on the outputs, or corrections that are nearly equal would get large coefficients of opposite signs.
  constexpr float output_penalty = 2e-4F;
  for (int k = 0; k < outputs; ++k) {
    const float output_gradient = sum_gradient.dot(example.input.corrections.row(k)) + output_penalty * coefficients[k];
    for (int h = 0; h < units; ++h) gradient(features + k, h) += output_gradient * hidden[h];
    for (int h = 0; h < units; ++h) hidden_gradient[h] += output_gradient * weights(features + k, h);
  }
  for (int h = 0; h < units; ++h) hidden_gradient[h] = hidden[h] > 0 ? hidden_gradient[h] : 0;
  for (int k = 0; k < features; ++k) {
    for (int h = 0; h < units; ++h) gradient(k, h) += scaled[k] * hidden_gradient[h];
  }
}

}  // namespace

Network train_network(std::span<const Example> examples, Index draws) {
  constexpr int batch = 256;
  const Standardisation scaling(examples);
  Random draw(1);
  Weights weights;
  for (Index k = 0; k < weights.size(); ++k) weights(k) = float(draw.gaussian() / std::sqrt(features));
  weights.bottomRows<outputs>() *= 0.1F;
  Weights mean = Weights::Zero(), square = mean;
  for (Index step = 1, steps = draws / batch; step <= steps; ++step) {
    Weights gradient = Weights::Zero();
    std::array<Example, batch> drawn;
    for (Example& example : drawn) example = examples[draw.below(std::ssize(examples))];
    detail::auto_vectorised([&] {
      for (const Example& example : drawn)
        add_gradient(weights, example, (Features::Map(example.input.features.data()) - scaling.mean) * scaling.factor,
                     gradient);
    });
    // Adam with decoupled weight decay. The learning rate warms up for 100 steps, and falls linearly to zero.
    mean = 0.9F * mean + 0.1F * gradient;
    square = 0.99F * square + 0.01F * gradient.square() + 1e-20F;
    const double rate = 0.015 * std::min(double(step) / 100, 1 - double(step) / double(steps));
    weights -= float(rate) * (mean / square.sqrt() + 0.01F * weights);
  }

  // Folds the standardisation into the weights, so that the network takes the features as they are.
  weights.topRows<features>().colwise() *= scaling.factor;
  weights.row(features - 1) -= (weights.topRows<features>().colwise() * scaling.mean).colwise().sum().eval();
  Network network{};
  std::copy_n(weights.data(), features * units, &network.hidden_weights[0][0]);
  std::copy_n(&weights(features, 0), outputs * units, &network.output_weights[0][0]);
  return network;
}

}  // namespace selvage::training
