#pragma once

#include <string>

#include "backpropagation.hpp"

namespace selvage::training {

/// One generated input with its truth.
struct Example {
  /// What evaluating the network on it takes, in any unit.
  Index cost = 0;
  /// Returns its error, for the log, and sets the gradient of its loss. No two threads call one example at once.
  std::function<double(Model& model, double progress, std::vector<float>& gradient)> evaluate;
};

struct Schedule {
  int steps;
  /// Examples in each step. One in `reuse` is new.
  int batch = 4, reuse = 4;
  double rate = 3e-3;
};

/// Minimises the mean loss over generate(0), generate(1), … by stochastic gradient descent, on all cores. The result
/// does not depend on their number. It goes on from the weights of `model`, if that has any, and prints its progress.
void train(Model& model, const Schedule& schedule, const std::function<Example(int)>& generate);

/// The bytes of a file of weights: see weights_from_hex. The model's weights are rounded to what it holds.
std::string weights_file(Model& model);

}  // namespace selvage::training
