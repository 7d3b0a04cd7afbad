#pragma once

#include <selvage/detail/blur.hpp>
#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// The graph of a Laplacian on this rank's part, with edge weights that can be replaced. That gives anisotropic
/// diffusion: heat hardly crosses an edge whose weight is small.
///
/// The neighbours of element i are columns()[k], for k from starts()[i] up to starts()[i + 1]. Those from size() on are
/// ghosts. A short list may be padded with i itself.
class WeightedGraph {
 public:
  /// `laplacian` must be a Partition's, with no negative weight. It is not copied: set_weights changes it too.
  explicit WeightedGraph(const LaplaceOperator& laplacian);

  const LaplaceOperator& laplacian() const { return laplacian_; }
  const Ranks& ranks() const { return laplacian_.ranks(); }
  Index size() const { return laplacian_.size(); }
  Index ghosts() const;
  std::span<const Index> starts() const;
  std::span<const int> columns() const;
  std::span<const double> masses() const;

  /// One for each of columns(). None may be negative, and both ends of an edge must give the same. Heat steps that were
  /// made before must not be used again.
  void set_weights(std::span<const float> weights);

  /// Blurs one panel in place, on each sample group. `heat` must be a step on laplacian(). The solver may work in the
  /// panel, which saves the memory of another. Collective.
  void blur(const PanelBlur& heat, Lanes* panel);

  /// Fetches the ghosts' rows, which follow this part's own. A row is `width` values. Collective across the parts.
  void update_ghosts(float* rows, int width) const;
  void update_ghosts(double* rows, int width) const;

 private:
  LaplaceOperator laplacian_;
  std::shared_ptr<Rows> rows_;
};

}  // namespace selvage::detail
