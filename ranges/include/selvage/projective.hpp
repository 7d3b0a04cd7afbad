#pragma once

#include <vector>

#include <selvage/range.hpp>

namespace selvage {

struct ProjectiveOptions {
  /// In radians: between two lines, or of the rotation that takes one rotation to another.
  double sigma = 0;
  /// At least this many samples. Zero sets them about a sigma apart. The filters blur only those near the data.
  int samples = 0;
};

namespace detail {

/// Real projective space: vectors of `n` channels whose length and sign do not matter. A unit q is lifted to q·qᵀ, and
/// a mean is that matrix's dominant eigenvector (Markley et al. 2007), with unit length and its largest entry positive.
/// The samples are an equiangular lattice on `n` faces of a cube round the origin. The zero vector is missing.
template <int n>
class Projective {
 public:
  /// Throws InputError for a sigma that is not positive, or if there would be over 262,144 samples.
  explicit Projective(const ProjectiveOptions& options);

  const Signal& samples() const { return samples_; }
  Eigen::ArrayXd measures() const;
  double distance(Value p, Value q) const;
  void partition(Value q, std::vector<SampleWeight>& weights) const;

  static Index embedded_size() { return n * (n + 1) / 2; }
  void embed(Value p, std::span<double> out) const;

  static constexpr bool ignores_scale = true;
  static Index lifted_size(Index channels);
  static void lift(Value value, std::span<double> out);
  static void project(Value mean, std::span<double> out);

 private:
  /// As an angle between the vectors, which for quaternions is half that between their rotations.
  double sigma_;
  /// The lattice's cells along each edge of a face.
  int cells_;
  Signal samples_;
};

}  // namespace detail

/// The range of lines through the origin, such as unoriented normals or fibres, as three channels. The kernel is the
/// Gaussian of the sine of the angle.
using Lines = detail::Projective<3>;

/// The range of rotations in space, as quaternions with their four channels in any one order. The kernel is the
/// Gaussian of 2·sin(θ/2), for the angle θ between two rotations.
using Rotations = detail::Projective<4>;

}  // namespace selvage
