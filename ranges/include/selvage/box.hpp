#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <selvage/detail/knots.hpp>
#include <selvage/range.hpp>
#include <selvage/ranks.hpp>

namespace selvage {

struct BoxOptions {
  /// The kernel is exp(−d²/2σ²), with d the Euclidean distance.
  double sigma = 0;
  /// How many samples to spread evenly along each axis. Zero sets them a sigma apart.
  int samples = 0;
};

/// The range of colours, vectors or any several channels. Its samples lie on a lattice, and its partition of unity is
/// barycentric on the Kuhn triangulation: a value of d channels needs d + 1 samples, not 2ᵈ. The filters blur only the
/// samples that values need.
class Box {
 public:
  /// Covers the finite values. It is collective across the parts of `ranks`. default_ranks() has one part, so a call
  /// that leaves them out involves no other rank. Throws InputError for a sigma that is not positive, or one so small
  /// that the values need over 262,144 samples, or over 4096 along an axis.
  Box(const Signal& values, const BoxOptions& options, const std::optional<Ranks>& ranks = {});

  const Signal& samples() const { return samples_; }
  Eigen::ArrayXd measures() const;
  double distance(Value p, Value q) const;
  void partition(Value q, std::vector<SampleWeight>& weights) const;

  Index simplex_size() const { return std::ssize(varying_) + 1; }
  void simplex(Value q, std::span<SampleWeight> terms) const;

  Index embedded_size() const { return std::ssize(axes_); }
  double embedding_unit() const { return 1 / inverse_sigma_; }
  void embed(Value p, std::span<double> out) const {
    for (std::size_t c = 0; c < p.size(); ++c) out[c] = axes_[c].compressed(p[c]) * inverse_sigma_;
  }

  /// Throws InputError unless the channels are the box's.
  Index lifted_size(Index channels) const;
  void lift(Value value, std::span<double> out) const {
    for (std::size_t c = 0; c < value.size(); ++c) out[c] = axes_[c].compressed(value[c]);
  }
  void project(Value mean, std::span<double> out) const {
    for (std::size_t c = 0; c < mean.size(); ++c) out[c] = axes_[c].expanded(mean[c]);
  }

 private:
  /// Calls use(number in the lattice, weight) for each corner of q's simplex.
  template <class Use>
  void for_each_corner(Value q, const Use& use) const;
  /// For a lattice that is too large to sample whole: keeps only the corners that the values need.
  void list_corners(const Signal& values, MPI_Comm parts);

  double inverse_sigma_;
  std::vector<detail::Knots> axes_;
  /// The axes that have several knots.
  std::vector<Index> varying_;
  /// What a step along each axis adds to a point's number in the lattice.
  std::vector<std::int64_t> strides_;
  /// The lattice points that are samples, by their numbers, ascending. Empty if all are.
  std::vector<std::int64_t> listed_;
  Signal samples_;
};

}  // namespace selvage
