#include "optimiser.hpp"

#include <utility>

#include <Eigen/Eigenvalues>

#include <selvage/detail/pack.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::training {
namespace {

constexpr float mean_decay = 0.93F, square_decay = 0.99F, weight_decay = 0.01F;
constexpr int steps_between_bases = 40;

}  // namespace

Optimiser::Optimiser(Model& model) : model_(model) {
  for (const network::Layer& layer : model.layers) {
    const int rows = layer.inputs + 1, columns = layer.outputs;
    states_.push_back({Matrix::Zero(rows, columns), Matrix::Zero(rows, columns), Matrix::Zero(rows, rows),
                       Matrix::Zero(columns, columns), Matrix::Identity(rows, rows),
                       Matrix::Identity(columns, columns)});
  }
}

void Optimiser::step_layer(int layer, std::span<const float> gradient, float rate) {
  State& state = states_[layer];
  const Index first = model_.layers[layer].first;
  const auto g = Matrix::Map(&gradient[first], state.mean.rows(), state.mean.cols());
  state.left = square_decay * state.left + g * g.transpose();
  state.right = square_decay * state.right + g.transpose() * g;
  if (steps_ % steps_between_bases == 1) {
    // The mean squares are variances, so they go to the new bases by the squares of the rotation's entries.
    const auto renew = [](const Matrix& products, Matrix& basis) -> Matrix {
      const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(products.cast<double>());
      const Matrix old = std::exchange(basis, solver.eigenvectors().cast<float>());
      return (basis.transpose() * old).cwiseAbs2();
    };
    state.square =
        renew(state.left, state.left_basis) * state.square * renew(state.right, state.right_basis).transpose();
  }
  const auto rotated = [&](const Matrix& matrix) -> Matrix {
    return state.left_basis.transpose() * matrix * state.right_basis;
  };
  state.mean = mean_decay * state.mean + (1 - mean_decay) * g;
  state.square = square_decay * state.square + (1 - square_decay) * rotated(g).cwiseAbs2();
  const auto correction = float(std::sqrt(1 - std::pow(square_decay, steps_)) / (1 - std::pow(mean_decay, steps_)));
  const Matrix direction = correction * rotated(state.mean).array() / (state.square.array().sqrt() + 1e-8F);
  auto weights = Matrix::Map(&model_.weights[first], g.rows(), g.cols());
  weights -= rate * (state.left_basis * direction * state.right_basis.transpose() + weight_decay * weights);
}

void Optimiser::step(std::span<const float> gradient, double rate, int threads) {
  ++steps_;
  detail::on_threads(threads, [&](int thread) {
    const detail::FlushSubnormals flush;
    const detail::BlockRange own(std::ssize(states_), thread, threads);
    for (Index layer = own.begin; layer < own.end; ++layer) step_layer(int(layer), gradient, float(rate));
  });
}

}  // namespace selvage::training
