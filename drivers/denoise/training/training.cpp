#include "training.hpp"

#include <selvage/detail/pack.hpp>

#include "draws.hpp"

namespace selvage::fitting {
namespace {

using detail::Blend;
using detail::Evidence;
using detail::FaceVector;

constexpr int clues = Evidence::clue_count, leads = Evidence::lead_count, hinges = Blend::hinge_count;
using Clues = Eigen::Array<float, clues, 1>;
/// The rows of Blend::in, and then those of Blend::out.
using Weights = Eigen::Array<float, clues + leads, hinges, Eigen::RowMajor>;

/// Descent is quicker on clues of zero mean and unit spread. The last, which is constant, stays.
struct Scaling {
  explicit Scaling(std::span<const Example> examples) {
    Eigen::Array<double, clues, 1> sums = decltype(sums)::Zero(), squares = sums;
    for (const Example& example : examples) {
      sums += Clues::Map(example.evidence.clues.data()).cast<double>();
      squares += Clues::Map(example.evidence.clues.data()).cast<double>().square();
    }
    mean = (sums / double(examples.size())).cast<float>();
    factor = ((squares / double(examples.size())).cast<float>() - mean.square() + 1e-3F).rsqrt();
    mean[clues - 1] = 0;
    factor[clues - 1] = 1;
  }

  Clues mean, factor;
};

void add_gradient(const Weights& weights, const Example& example, const Clues& scaled, Weights& gradient) {
  float height[hinges]{}, back[hinges]{};
  for (int k = 0; k < clues; ++k) {
    for (int h = 0; h < hinges; ++h) height[h] += weights(k, h) * scaled[k];
  }
  for (float& value : height) value = std::max(value, 0.0F);
  const Eigen::Matrix<float, leads, 1> shares =
      weights.bottomRows<leads>().matrix().lazyProduct(Eigen::Matrix<float, hinges, 1>::Map(height));
  const FaceVector sum = example.evidence.guess + shares.transpose() * example.evidence.leads;
  const FaceVector normal = sum.normalized(), miss = normal - example.truth;
  const FaceVector pull = (miss - normal * normal.dot(miss)) * example.weight *
                          (1 / std::sqrt(miss.squaredNorm() + 1e-5F) + 1.4F) / std::max(sum.norm(), 0.3F);
  // Leads that are nearly alike should not be followed far in opposite ways.
  constexpr float restraint = 2e-4F;
  for (int k = 0; k < leads; ++k) {
    const float slope = pull.dot(example.evidence.leads.row(k)) + restraint * shares[k];
    for (int h = 0; h < hinges; ++h) gradient(clues + k, h) += slope * height[h];
    for (int h = 0; h < hinges; ++h) back[h] += slope * weights(clues + k, h);
  }
  for (int h = 0; h < hinges; ++h) back[h] = height[h] > 0 ? back[h] : 0;
  for (int k = 0; k < clues; ++k) {
    for (int h = 0; h < hinges; ++h) gradient(k, h) += scaled[k] * back[h];
  }
}

}  // namespace

Blend train(std::span<const Example> examples, Index draws) {
  constexpr int batch = 256;
  const Scaling scaling(examples);
  Draws draw(1);
  Weights weights = Weights::NullaryExpr([&] { return float(draw.gaussian() / std::sqrt(clues)); });
  weights.bottomRows<leads>() *= 0.1F;
  Weights mean = Weights::Zero(), square = mean;
  for (Index step = 1, steps = draws / batch; step <= steps; ++step) {
    Weights gradient = Weights::Zero();
    std::array<Example, batch> drawn;
    for (Example& example : drawn) example = examples[draw.below(std::ssize(examples))];
    detail::auto_vectorised([&] {
      for (const Example& example : drawn)
        add_gradient(weights, example, (Clues::Map(example.evidence.clues.data()) - scaling.mean) * scaling.factor,
                     gradient);
    });
    mean = 0.9F * mean + 0.1F * gradient;
    square = 0.99F * square + 0.01F * gradient.square() + 1e-20F;
    const double rate = 0.015 * std::min(double(step) / 100, 1 - double(step) / double(steps));
    weights -= float(rate) * (mean / square.sqrt() + 0.01F * weights);
  }

  weights.topRows<clues>().colwise() *= scaling.factor;
  weights.row(clues - 1) -= (weights.topRows<clues>().colwise() * scaling.mean).colwise().sum().eval();
  Blend blend{};
  std::copy_n(weights.data(), clues * hinges, &blend.in[0][0]);
  std::copy_n(&weights(clues, 0), leads * hinges, &blend.out[0][0]);
  return blend;
}

}  // namespace selvage::fitting
