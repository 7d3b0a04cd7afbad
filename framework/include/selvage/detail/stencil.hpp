#pragma once

#include <vector>

#include <selvage/detail/blur.hpp>
#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// One part's rows of a Laplacian that follows a rule, so that its entries need not be stored. The masses are one.
class Stencil {
 public:
  virtual ~Stencil() = default;

  virtual Index size() const = 0;
  /// The other parts' elements that it reads, by their numbers in the whole. In an array they follow its own.
  virtual std::vector<Index> ghosts() const = 0;
  /// A bound, the same for all parts.
  virtual double largest_eigenvalue() const = 0;

  /// Writes those rows of L·u, from out[0] on. In floats they are divided by largest_eigenvalue(), so that they fit.
  virtual void multiply(const Lanes* u, Run rows, Lanes* out) const = 0;
  virtual void multiply(const double* u, Run rows, double* out) const = 0;

  /// For a solver that cannot do without them.
  virtual Laplacian entries() const = 0;
};

/// Collective.
LaplaceOperator stencil_operator(std::shared_ptr<const Stencil> stencil, const Ranks& ranks);

}  // namespace selvage::detail
