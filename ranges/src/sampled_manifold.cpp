#include <selvage/sampled_manifold.hpp>

#include <algorithm>
#include <limits>

#include "sigma.hpp"

namespace selvage {
namespace {

constexpr Index most_listed_samples = 4096;
/// In sigmas. A longer move could cross the valley between two modes.
constexpr double longest_move = 1.5;
/// Each move costs one more field for every sample. The nearest let a value converge, and the others let it go far in
/// one step.
constexpr std::size_t most_moves = 16, nearest_moves = 8;

void check_distances(const Signal& distances) {
  if (distances.rows() != distances.cols() || distances.rows() < 1 || distances.rows() > most_listed_samples) {
    throw InputError(
        fmt::format("the distances between samples must be a square table of at most {} rows, not {} by {}",
                    most_listed_samples, distances.rows(), distances.cols()));
  }
  for (Index a = 0; a < distances.rows(); ++a) {
    for (Index b = 0; b <= a; ++b) {
      const double there = distances(a, b), back = distances(b, a);
      if (a == b ? there == 0 : there >= 0 && (there == back || std::abs(there / back - 1) <= 1e-4)) continue;
      throw InputError(fmt::format("the distance from sample {} to {} is {}, and back {}: they must be {}", a, b, there,
                                   back, a == b ? "zero" : "equal and not negative"));
    }
  }
}

std::vector<int> moves_from(const Signal& distances, int sample) {
  std::vector<int> moves{sample};
  for (int other = 0; other < distances.rows(); ++other) {
    if (other != sample && distances(sample, other) <= longest_move) moves.push_back(other);
  }
  std::stable_sort(moves.begin(), moves.end(),
                   [&](int a, int b) { return distances(sample, a) < distances(sample, b); });
  // After the nearest, choose by farthest-point sampling.
  for (std::size_t taken = nearest_moves; taken < std::min(moves.size(), most_moves); ++taken) {
    const auto clearance = [&](int candidate) {
      return distances(candidate, std::span(moves).first(taken)).minCoeff();
    };
    const auto nearer = [&](int a, int b) { return clearance(a) < clearance(b); };
    std::iter_swap(moves.begin() + Index(taken), std::max_element(moves.begin() + Index(taken), moves.end(), nearer));
  }
  moves.resize(std::min(moves.size(), most_moves));
  return moves;
}

}  // namespace

SampledManifold::SampledManifold(Signal distances, const SampledManifoldOptions& options)
    : distances_(std::move(distances)) {
  check_distances(distances_);
  const Index count = distances_.rows();
  samples_ = Eigen::ArrayXd::LinSpaced(count, 0, double(count - 1));
  distances_ /= detail::positive_sigma(options.sigma);
  // Capping the distance keeps a lift, which divides by the kernel, finite. The kernel there is still zero as a float.
  kernels_ = (-distances_.min(20).square() / 2).exp();

  moves_ = Eigen::ArrayXi::LinSpaced(count, 0, int(count - 1)).replicate(1, most_moves);
  Index widest = 1;
  for (int sample = 0; sample < count; ++sample) {
    const std::vector<int> moves = moves_from(distances_, sample);
    std::copy(moves.begin(), moves.end(), &moves_(sample, 0));
    widest = std::max(widest, std::ssize(moves));
  }
  moves_.conservativeResize(Eigen::NoChange, widest);
}

bool SampledManifold::is_sample(double value) const {
  return value >= 0 && value < double(samples_.rows()) && value == std::floor(value);
}

double SampledManifold::distance(Value p, Value q) const {
  return is_sample(p[0]) && is_sample(q[0]) ? distances_(Index(p[0]), Index(q[0]))
                                            : std::numeric_limits<double>::infinity();
}

double SampledManifold::kernel(Value p, Value q) const {
  return is_sample(p[0]) && is_sample(q[0]) ? kernels_(Index(p[0]), Index(q[0])) : 0;
}

void SampledManifold::partition(Value q, std::vector<SampleWeight>& weights) const {
  if (is_sample(q[0])) weights.push_back({static_cast<int>(q[0]), 1});
}

Index SampledManifold::lifted_size(Index channels) const {
  if (channels != 1) throw InputError(fmt::format("a sample's number is one channel, not {}", channels));
  return moves_.cols();
}

void SampledManifold::lift(Value value, Value sample, std::span<double> out) const {
  if (!is_sample(value[0]) || !is_sample(sample[0])) return std::fill(out.begin(), out.end(), 0);
  const auto own = Index(value[0]), at = Index(sample[0]);
  const double scale = 1 / kernels_(own, at);
  for (Index k = 1; k < moves_.cols(); ++k) out[k - 1] = kernels_(own, moves_(at, k)) * scale;
  out.back() = sample[0];
}

void SampledManifold::project(Value mean, std::span<double> out) const {
  const double at = std::round(mean.back());
  // A move must gain more than a solve's error, or a value could alternate between two samples for ever.
  const auto best = std::max_element(mean.begin(), mean.end() - 1);
  const bool moves = best != mean.end() - 1 && *best > 1.001;
  out[0] = !is_sample(at) ? NAN : moves ? moves_(Index(at), best - mean.begin() + 1) : at;
}

}  // namespace selvage
