#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>

#include <selvage/detail/slab.hpp>
#include <selvage/detail/tiled_blur.hpp>
#include <selvage/laplacian.hpp>

/// The two blurs of a grid. Both mirror it at its borders (a Neumann condition). Part p of P holds the layers from
/// layers·p/P up to layers·(p + 1)/P, rounded down.
namespace selvage {

/// For a HeatStep: the five-point or seven-point stencil, which is assembled only for a solver that needs its entries.
/// Collective. Throws InputError for a size or a spacing that is not positive.
LaplaceOperator grid_laplacian(const Grid& grid, const Ranks& ranks = default_ranks());

/// How a filter is evaluated under a GaussianBlur. The results differ by the error of sampling.
enum class Summation {
  /// Whichever of the others is predicted to be quickest.
  automatic,
  /// Over a window round each element. The time grows with the window's area or volume.
  direct,
  /// By blurring the range's samples. The time hardly depends on sigma.
  sampled,
};

struct GaussianOptions {
  /// In the unit of the grid's spacing.
  double sigma = 0;
  Summation summation = Summation::automatic;
  /// Called with the fraction of the current filter that is done.
  std::function<void(double)> progress = {};
};

/// The Gaussian, which is a grid's heat kernel. Pass it to the filters, as you would a HeatStep. It is separable, and
/// runs on a coarser grid, a tile at a time. A filter then needs little memory beyond its input and its result.
class GaussianBlur : public detail::TiledBlur {
 public:
  /// Throws InputError as grid_laplacian does, and for a sigma that is negative or not finite.
  GaussianBlur(const Grid& grid, GaussianOptions options, const Ranks& ranks = default_ranks());

  const Ranks& ranks() const override { return slab_.ranks; }
  Index size() const override { return slab_.size(); }

  /// How the last filter ran: "direct" or "sampled". Empty until one has.
  std::string solver() const override { return solver_->load(); }

 private:
  std::shared_ptr<const Blur> clone() const override { return std::make_shared<GaussianBlur>(*this); }
  Costs costs() const override;
  std::vector<std::vector<Index>> probes() const override;
  Signal ghosts(const Signal& own, const Plan& plan) const override;
  void for_each_tile(const Plan& plan, const std::function<void(const detail::Tile&)>& work) const override;
  void complete(Signal& result) const override;

  detail::Slab slab_;
  GaussianOptions options_;
  /// Copies share it.
  std::shared_ptr<std::atomic<const char*>> solver_ = std::make_shared<std::atomic<const char*>>("");
};

}  // namespace selvage
