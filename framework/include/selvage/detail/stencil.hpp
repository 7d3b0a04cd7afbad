#pragma once

#include <vector>

#include <selvage/detail/blur.hpp>
#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// One part's rows of a matrix-free Laplacian, such as a grid's. The masses are one.
class Stencil {
 public:
  virtual ~Stencil() = default;

  virtual Index size() const = 0;
  /// The other parts' elements that it reads, by their global numbers. In an array they follow its own.
  virtual std::vector<Index> ghosts() const = 0;
  /// An upper bound, the same for all parts.
  virtual double largest_eigenvalue() const = 0;

  /// Writes those rows of L·u, from out[0] on. The float version writes L·u / largest_eigenvalue(), which cannot
  /// overflow.
  virtual void multiply(const Lanes* u, IndexRange rows, Lanes* out) const = 0;
  virtual void multiply(const double* u, IndexRange rows, double* out) const = 0;

  /// The explicit edges, for a solver that needs them.
  virtual Laplacian entries() const = 0;
};

/// Collective.
LaplaceOperator stencil_operator(std::shared_ptr<const Stencil> stencil, const Ranks& ranks);

}  // namespace selvage::detail
