#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include <selvage/ranks.hpp>
#include <selvage/signal.hpp>

namespace selvage {

struct Edge {
  Index a;
  Index b;
  double weight;
};

/// What a domain exposes: masses A, and the positive semi-definite L with (Lu)ₐ = Σ weight · (uₐ − u_b) over the edges
/// at a. List each edge once; repeats add up. Mass over weight is a squared length, and sets the unit of sigma.
struct Laplacian {
  Eigen::ArrayXd masses;
  std::vector<Edge> edges;
  /// Added to L's diagonal, for an operator whose rows do not sum to zero. Usually empty.
  Eigen::ArrayXd absorption = {};
};

/// Anything that signals can live on.
template <class D>
concept Domain = requires(const D& domain) {
  { domain.laplacian() } -> std::convertible_to<Laplacian>;
};

class LaplaceOperator;

namespace detail {
struct Rows;
LaplaceOperator operator_with(std::shared_ptr<const Rows> rows);
const std::shared_ptr<const Rows>& rows_of(const LaplaceOperator& laplacian);
}  // namespace detail

/// A Laplacian made ready for heat steps, on a set of ranks. Make one yourself to share it among several heat steps.
/// Copies are cheap. Making one is collective, and throws InputError on all ranks for a number that is not finite, a
/// negative mass or an edge that names no element.
class LaplaceOperator {
 public:
  /// Writes L·u for this part's elements. Collective across the parts.
  using Apply = std::function<void(std::span<const double> u, std::span<double> result)>;

  /// With one part, every rank passes the whole Laplacian. With more, elements are numbered globally, part after part,
  /// and a rank passes the masses of its own and all edges that touch them. Partition does that for a whole domain.
  LaplaceOperator(const Laplacian& laplacian, const Ranks& ranks = default_ranks());

  template <Domain D>
  LaplaceOperator(const D& domain, const Ranks& ranks = default_ranks())
      : LaplaceOperator(Laplacian(domain.laplacian()), ranks) {}

  /// A matrix-free operator. PETSc's conjugate gradients solve with it, a field at a time, which is slower than the
  /// other solvers by a factor of ten or more.
  LaplaceOperator(const Eigen::ArrayXd& masses, Apply apply, const Ranks& ranks = default_ranks());

  const Ranks& ranks() const;
  /// The number of elements in this rank's part.
  Index size() const;

 private:
  LaplaceOperator() = default;
  friend LaplaceOperator detail::operator_with(std::shared_ptr<const detail::Rows> rows);
  friend const std::shared_ptr<const detail::Rows>& detail::rows_of(const LaplaceOperator& laplacian);

  std::shared_ptr<const detail::Rows> rows_;
};

}  // namespace selvage
