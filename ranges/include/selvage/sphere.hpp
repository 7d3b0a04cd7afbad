#pragma once

#include <memory>
#include <vector>

#include <selvage/range.hpp>

namespace selvage {

enum class SpherePartition {
  /// Von Mises–Fisher kernels at evenly spread samples, normalised to sum to one.
  smooth,
  /// Hat functions on a polyhedron: a tetrahedron for 4 samples, a divided icosahedron for 10n² + 2 (12, 42, 92 …), a
  /// divided cube for 6n² + 2 (8, 26, 56, 98 …), and the hull of evenly spread samples for any other count.
  hats,
};

struct SphereOptions {
  /// The kernel is exp((p·q − 1)/σ²): near p, a Gaussian with a standard deviation of σ radians.
  double sigma = 0;
  /// Zero sets the samples about a sigma apart.
  int samples = 0;
  SpherePartition partition = SpherePartition::smooth;
};

namespace detail {
class Polyhedron;
}

/// The Space of directions, such as normals, as three channels. A vector need not have unit length: its length is its
/// weight in a mean. Results have unit length.
struct Directions {
  static constexpr bool ignores_scale = true;
  static Index lifted_size(Index channels);
  static void lift(Value value, std::span<double> out) { Euclidean::lift(value, out); }
  static void project(Value mean, std::span<double> out);
};

/// The range of directions. Only a vector's direction decides its place in it.
class Sphere : public Directions {
 public:
  /// Throws InputError for a sigma that is not positive, and unless there are from 4 to 8192 samples.
  explicit Sphere(const SphereOptions& options);

  const Signal& samples() const { return samples_; }
  Eigen::ArrayXd measures() const;
  double distance(Value p, Value q) const;
  void partition(Value q, std::vector<SampleWeight>& weights) const;

  static Index embedded_size() { return 3; }
  void embed(Value p, std::span<double> out) const;
  double partition_width() const { return width_ / sigma_; }

 private:
  double sigma_;
  /// Of the smooth partition's kernels, in radians; zero for hats.
  double width_ = 0;
  Signal samples_;
  std::shared_ptr<const detail::Polyhedron> polyhedron_;
};

}  // namespace selvage
