#pragma once

#include <functional>
#include <memory>
#include <string>

#include <selvage/detail/blur.hpp>
#include <selvage/laplacian.hpp>

namespace selvage {

enum class Solver {
  /// Whichever of the others is predicted to be quickest.
  automatic,
  /// Chebyshev iteration, which needs no set-up. Its steps grow with sigma over the size of the smallest elements.
  chebyshev,
  /// A sparse LDLᵀ. Quick for small and middling surfaces, whatever sigma is. It needs the domain in one part.
  factorisation,
  /// Conjugate gradients with algebraic multigrid, for wide blurs on large or uneven domains.
  multigrid,
};

struct HeatOptions {
  /// The blur's standard deviation, in the Laplacian's unit of length. The time is t = sigma²/2.
  double sigma = 0;
  /// Splits the time into this many implicit steps, from 1 to 1000. One step has a sharp peak and long tails; more
  /// approach the Gaussian.
  int steps = 1;
  Solver solver = Solver::automatic;
  /// The relative error allowed in a solve, from 1e-7 to 0.5.
  double tolerance = 2e-4;
  /// Called now and then with the fraction of the current filter that is done.
  std::function<void(double)> progress = {};
  /// Whether the automatic solver is chosen as for one thread, so that the result does not depend on their number.
  bool repeatable = false;
};

class HeatStep;

namespace detail {
class HeatSystem;
HeatSystem& system_of(const HeatStep& heat);
}  // namespace detail

/// The blur f ↦ u with (A + tL) u = A f: one backward Euler step of the heat equation. Pass it to the filters.
///
/// It solves sixteen fields at once in vector code. If PETSc has been given any -ksp_ or -pc_ option (see Runtime), it
/// goes through a KSP with those options. Copies are cheap, and share their solver. Heat steps on one LaplaceOperator
/// share their working memory, so use them from one thread at a time.
class HeatStep : public detail::PanelBlur {
 public:
  /// Collective. Throws InputError for an option out of range.
  HeatStep(const LaplaceOperator& laplacian, const HeatOptions& options);

  const Ranks& ranks() const override;
  Index size() const override;

  /// The solver that ran last, such as "chebyshev" or "cg+gamg". Empty until one has.
  std::string solver() const override;

 private:
  std::shared_ptr<const Blur> clone() const override { return std::make_shared<HeatStep>(*this); }
  void apply(Index panels, const Fill& fill, const Drain& drain, Sharing sharing) const override;
  friend detail::HeatSystem& detail::system_of(const HeatStep& heat);

  std::shared_ptr<detail::HeatSystem> system_;
};

}  // namespace selvage
