#pragma once

#include <Eigen/SparseCore>
#include <optional>

#include <selvage/filters.hpp>

namespace selvage {

class LinearOperator;

namespace detail {
/// Applies the operator, with mean(blur) in the place of each blur's result. A row that is missing in the signal or the
/// guide comes back as it was.
Signal operate(const LinearOperator& spatial, const Signal& signal, const Signal& guide,
               const std::function<Signal(const Blur&)>& mean);
}  // namespace detail

/// An operator that may have negative weights, to take the blur's place in the bilateral.
///
/// Negative weights could make the bilateral's denominator zero. So the operator is held as c₀·I + Σ cₖ·Tₖ, with blurs
/// Tₖ, and the filter is c₀·f + Σ cₖ·(the bilateral of f under Tₖ). Every denominator is then a sum of positive terms,
/// and under a wide range kernel the result is the operator applied to f.
class LinearOperator {
 public:
  struct Term {
    double weight;
    /// Give any Blur. The term keeps a copy.
    detail::SharedBlur blur;
  };

  /// Throws InputError for a weight that is not finite.
  LinearOperator(double identity, const std::vector<Term>& terms);

  /// Any square matrix, which every rank passes whole. Its positive and its negative entries become a blur each.
  /// Throws InputError if it is not square or not finite, or if the ranks have several parts.
  explicit LinearOperator(const Eigen::SparseMatrix<double>& matrix, const Ranks& ranks = default_ranks());

 private:
  friend Signal detail::operate(const LinearOperator& spatial, const Signal& signal, const Signal& guide,
                                const std::function<Signal(const Blur&)>& mean);

  /// A term. It has a single weight, or a weight for each element. With no blur it is the identity.
  struct Part {
    Eigen::ArrayXd weights;
    std::optional<detail::SharedBlur> blur;
  };
  std::vector<Part> parts_;
};

/// f + amount · (f − blur(f)). Like every LinearOperator, it keeps a copy of the blur.
inline LinearOperator unsharp_mask(const Blur& heat, double amount = 1) { return {1 + amount, {{-amount, heat}}}; }
/// f − blur(f).
inline LinearOperator high_pass(const Blur& heat) { return {1, {{-1, heat}}}; }
/// narrow(f) − wide(f).
inline LinearOperator band_pass(const Blur& narrow, const Blur& wide) { return {0, {{1, narrow}, {-1, wide}}}; }

/// Applies the operator among the elements whose `guide` is close in `range`. The signal's values are Euclidean. The
/// contract is that of filters.hpp, but `fill` is refused, since the result is not a mean.
template <Range R>
Signal cross_bilateral(const LinearOperator& spatial, const R& range, const Signal& signal, const Signal& guide,
                       const BilateralOptions& options = {}) {
  if (options.fill) throw InputError("an operator cannot fill missing values: fill them with a blur first");
  return detail::operate(spatial, signal, guide,
                         [&](const Blur& heat) { return cross_bilateral(heat, range, signal, guide, options); });
}

}  // namespace selvage
