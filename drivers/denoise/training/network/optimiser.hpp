#pragma once

#include <Eigen/Core>

#include "backpropagation.hpp"

namespace selvage::training {

/// SOAP (Vyas et al. 2024): Adam in the eigenbases of each layer's mean G Gᵀ and Gᵀ G, where G is its gradient. On
/// small networks it needs several times fewer steps than Adam.
class Optimiser {
 public:
  /// `model` must have its layers, and outlive this.
  explicit Optimiser(Model& model);

  void step(std::span<const float> gradient, double rate, int threads);

 private:
  using Matrix = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  struct State {
    /// Running means of G, of the square of G in the eigenbases, of G Gᵀ and of Gᵀ G.
    Matrix mean, square, left, right;
    Matrix left_basis, right_basis;
  };

  void step_layer(int layer, std::span<const float> gradient, float rate);

  Model& model_;
  std::vector<State> states_;
  int steps_ = 0;
};

}  // namespace selvage::training
