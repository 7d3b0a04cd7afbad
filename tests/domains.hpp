#pragma once

#include <cmath>
#include <random>

#include <selvage/laplacian.hpp>
#include <selvage/noise.hpp>

/// Small domains and signals for tests, and the plain dense forms of the filters to hold the real ones against.
namespace selvage::testing {

/// A Domain: pixels with unit weights and masses.
struct Lattice {
  Index width;
  Index height;

  Index size() const { return width * height; }
  Laplacian laplacian() const {
    Laplacian result{Eigen::ArrayXd::Ones(size()), {}};
    for (Index x = 0; x < size(); ++x) {
      if (x % width + 1 < width) result.edges.push_back({x, x + 1, 1});
      if (x + width < size()) result.edges.push_back({x, x + width, 1});
    }
    return result;
  }
};

/// The same graph, with weights and masses that vary by a factor of `spread`.
inline Laplacian uneven(Laplacian laplacian, double spread = 5) {
  std::mt19937 random(7);
  const auto factor = [&] { return std::pow(spread, double(random()) / std::mt19937::max() - 0.5); };
  for (Edge& edge : laplacian.edges) edge.weight *= factor();
  for (double& mass : laplacian.masses) mass *= factor();
  return laplacian;
}

inline Signal white_noise(Index rows, Index channels, double sigma = 1, std::uint64_t seed = 1) {
  return add_noise(Signal(Signal::Zero(rows, channels)), {.sigma = sigma, .seed = seed});
}

/// Zero on the left half of a lattice, and one on the right.
inline Signal step_edge(const Lattice& lattice) {
  return Signal::NullaryExpr(lattice.size(), 1,
                             [&](Index x, Index) { return x % lattice.width < lattice.width / 2 ? 0.0 : 1.0; });
}

/// Unit vectors: noisy versions of two directions at right angles, one on each half of a lattice.
inline Signal creased_normals(const Lattice& lattice, double noise) {
  Signal normals = white_noise(lattice.size(), 3, noise);
  normals.col(0) += step_edge(lattice).col(0);
  normals.col(2) += 1 - step_edge(lattice).col(0);
  return normals.matrix().rowwise().normalized();
}

inline Eigen::MatrixXd dense_laplacian(const Laplacian& laplacian) {
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(laplacian.masses.size(), laplacian.masses.size());
  for (const auto& [a, b, weight] : laplacian.edges) {
    matrix(a, a) += weight;
    matrix(b, b) += weight;
    matrix(a, b) -= weight;
    matrix(b, a) -= weight;
  }
  if (laplacian.absorption.size() > 0) matrix.diagonal() += laplacian.absorption.matrix();
  return matrix;
}

/// (A + tL)⁻¹ A, by a direct solve.
Eigen::MatrixXd dense_heat(const Laplacian& laplacian, double sigma);

/// The paper's equation 4, term by term.
template <class Kernel>
Signal defining_sum(const Eigen::MatrixXd& heat, const Signal& signal, const Signal& guide, const Signal& query,
                    const Kernel& kernel) {
  Signal result = Signal::Zero(signal.rows(), signal.cols());
  for (Index x = 0; x < signal.rows(); ++x) {
    double total = 0;
    for (Index y = 0; y < signal.rows(); ++y) {
      const double weight = heat(x, y) * kernel((query.row(x) - guide.row(y)).matrix().norm());
      result.row(x) += weight * signal.row(y);
      total += weight;
    }
    result.row(x) /= total;
  }
  return result;
}

inline auto gaussian(double sigma) {
  return [sigma](double distance) { return std::exp(-distance * distance / (2 * sigma * sigma)); };
}

/// Both are NaN if any entry is.
inline double rms(const Signal& values) { return std::sqrt(values.square().mean()); }
inline double largest(const Signal& values) { return values.abs().maxCoeff<Eigen::PropagateNaN>(); }

inline int world_size() {
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

/// This rank on its own.
inline Ranks alone() { return Ranks({.comm = MPI_COMM_SELF, .threads = 1}); }

}  // namespace selvage::testing
