#include <selvage/projective.hpp>

#include <Eigen/Eigenvalues>
#include <numbers>

#include <selvage/detail/kuhn.hpp>

#include "sigma.hpp"

namespace selvage::detail {
namespace {

constexpr int most_projective_samples = 1 << 18;
constexpr double quarter_turn = std::numbers::pi / 2;

template <int n>
Eigen::Vector<double, n> unit_vector(Value value) {
  const Eigen::Vector<double, n> vector(value.data());
  return vector / vector.stableNorm();
}

/// Calls use(k, i, j, weight) for the lower triangle of a symmetric matrix. With these weights, the Euclidean norm of
/// the entries is the Frobenius norm.
template <int n, class Use>
void for_each_entry(const Use& use) {
  for (int i = 0, k = 0; i < n; ++i) {
    for (int j = 0; j <= i; ++j) use(k++, i, j, i == j ? 1 : std::numbers::sqrt2);
  }
}

}  // namespace

template <int n>
Projective<n>::Projective(const ProjectiveOptions& options) : sigma_(positive_sigma(options.sigma) / (n == 4 ? 2 : 1)) {
  if (options.samples < 0) throw InputError(fmt::format("a range cannot have {} samples", options.samples));
  const double spacing = (n == 4 ? 1 : 0.7) * sigma_;
  const double cells = std::ceil(
      options.samples == 0 ? quarter_turn / spacing : std::pow(double(options.samples) / n, 1.0 / (n - 1)) - 1 - 1e-9);
  if (!(n * std::pow(cells + 1, n - 1) <= most_projective_samples)) {
    if (options.samples == 0) refuse_small_sigma(options.sigma, most_projective_samples);
    throw InputError(fmt::format("{} samples are too many", options.samples));
  }
  cells_ = std::max(static_cast<int>(cells), 1);

  // Equal angles, rather than equal steps along a face, keep the cells about one size.
  const auto on_a_face = static_cast<Index>(std::round(std::pow(cells_ + 1, n - 1)));
  samples_.resize(n * on_a_face, n);
  for (Index i = 0; i < samples_.rows(); ++i) {
    for (Index c = 0, rest = i % on_a_face; c < n; ++c) {
      samples_(i, c) = c == i / on_a_face ? 1 : std::tan(quarter_turn * (double(rest % (cells_ + 1)) / cells_ - 0.5));
      if (c != i / on_a_face) rest /= cells_ + 1;
    }
  }
  samples_.matrix().rowwise().normalize();
}

// The Jacobian of the equiangular map, halved for each border of its face that the sample lies on.
template <int n>
Eigen::ArrayXd Projective<n>::measures() const {
  Eigen::ArrayXd result(samples_.rows());
  for (Index i = 0; i < result.size(); ++i) {
    const Index face = i / (result.size() / n);
    result[i] = std::pow(samples_(i, face), n);
    for (Index c = 0; c < n; ++c) {
      const double square = std::pow(samples_(i, c) / samples_(i, face), 2);
      if (c != face) result[i] *= (1 + square) / (square > 1 - 1e-9 ? 2 : 1);
    }
  }
  using std::numbers::pi;
  return result * ((n == 3 ? 2 * pi : 8 * pi * pi) / result.sum());
}

template <int n>
double Projective<n>::distance(Value p, Value q) const {
  const Eigen::Vector<double, n> a = unit_vector<n>(p), b = unit_vector<n>(q);
  return (a - a.dot(b) * b).norm() / sigma_;
}

template <int n>
void Projective<n>::partition(Value q, std::vector<SampleWeight>& weights) const {
  Index face = 0;
  if (Eigen::Vector<double, n>(q.data()).cwiseAbs().maxCoeff(&face) == 0) return;
  std::array<LatticeStep, n - 1> steps{};
  std::int64_t corner = face * (samples_.rows() / n), stride = 1;
  for (Index k = 0; k < n - 1; ++k, stride *= cells_ + 1) {
    const double angle = std::atan(q[k < face ? k : k + 1] / q[face]);
    const double place = std::clamp(angle / quarter_turn + 0.5, 0.0, 1.0) * cells_;
    const int cell = std::min(static_cast<int>(place), cells_ - 1);
    corner += cell * stride;
    steps[k] = {place - cell, stride};
  }
  for_each_kuhn_corner(corner, steps, n - 1, [&](std::int64_t sample, double weight) {
    if (weight > 0) weights.push_back({static_cast<int>(sample), weight});
  });
}

template <int n>
void Projective<n>::embed(Value p, std::span<double> out) const {
  lift(p, out);
  for (double& x : out) x /= std::numbers::sqrt2 * sigma_;
}

template <int n>
Index Projective<n>::lifted_size(Index channels) {
  if (channels != n)
    throw InputError(fmt::format("a {} has {} channels, not {}", n == 3 ? "line" : "quaternion", n, channels));
  return embedded_size();
}

template <int n>
void Projective<n>::lift(Value value, std::span<double> out) {
  const Eigen::Vector<double, n> unit = unit_vector<n>(value);
  for_each_entry<n>([&](int k, int i, int j, double weight) { out[k] = weight * unit[i] * unit[j]; });
}

template <int n>
void Projective<n>::project(Value mean, std::span<double> out) {
  // One size of matrix for both ranges halves the time to compile this.
  Eigen::Matrix4d moments = Eigen::Matrix4d::Zero();
  for_each_entry<n>([&](int k, int i, int j, double weight) { moments(i, j) = mean[k] / weight; });
  const Eigen::Vector4d axis = Eigen::SelfAdjointEigenSolver<Eigen::Matrix4d>(moments).eigenvectors().col(3);
  Index largest = 0;
  axis.cwiseAbs().maxCoeff(&largest);
  for (int c = 0; c < n; ++c) out[c] = !(moments.trace() > 0) ? NAN : axis[largest] < 0 ? -axis[c] : axis[c];
}

template class Projective<3>;
template class Projective<4>;

}  // namespace selvage::detail
