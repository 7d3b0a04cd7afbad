#pragma once

#include <unordered_map>

#include "drivers/denoise/network/evaluator.hpp"

namespace selvage::training {

namespace network = detail::network;

/// A network's weights while it is trained. The layers are found by evaluating it once.
struct Model {
  std::vector<network::Layer> layers;
  std::vector<float> weights;
};

/// An Evaluator that records its steps, and then takes them in reverse for the gradient of a loss: reverse-mode
/// automatic differentiation. The graph must be in one part, on one thread.
class Tape : public network::Evaluator {
 public:
  /// A layer that `model` lacks is added to it, with random weights.
  Tape(detail::WeightedGraph& graph, Model& model, detail::Job& job);
  /// With no graph of its own.
  explicit Tape(Model& model);

  network::Layer layer(int inputs, int outputs, float gain) override;
  network::Field successor(const network::Field& old) const override;
  network::Field diffuse(const network::Field& panel, const network::Field& weights, double sigma) override;

  /// Adds a term to the loss: `weight` times the mean over the elements of the one number that `write` returns. Returns
  /// that mean.
  double add_loss(double weight, const std::function<network::Values(network::Program&)>& write);

  /// For a step that is no Program: `backward` must add to the gradients of its inputs.
  void record(std::function<void()> backward) { steps_.push_back(std::move(backward)); }

  /// The gradient of the loss with respect to a field. It is zero at first.
  network::Array& gradient_of(const network::Field& field);

  /// Takes the steps in reverse, and returns the gradient with respect to the weights.
  std::vector<float> backpropagate();

 private:
  void run(const network::Adjacency& graph, Programs programs) override;

  Model& model_;
  std::vector<std::function<void()>> steps_;
  std::unordered_map<network::Field, network::Array> gradients_;
  std::vector<float> weight_gradient_;
};

}  // namespace selvage::training
