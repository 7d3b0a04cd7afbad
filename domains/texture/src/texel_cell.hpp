#pragma once

#include <vector>

#include "atlas.hpp"

namespace selvage::detail {

/// The Voronoi cell of a texel on the surface, among the texels of all charts. It gives the finite-volume Laplacian:
/// the mass is the cell's area, and an edge's weight is the length of the dual edge over the distance between the two
/// sites. That is exact for linear functions however the texels lie, and within a lattice it is Selling's stencil. One
/// object is reused for cell after cell.
class TexelCell {
 public:
  struct DualEdge {
    int texel;
    double weight;
  };

  explicit TexelCell(const Atlas& atlas) : atlas_(atlas), seen_(atlas.triangles.size(), -1) {}

  /// `radius` is that of the cell in an unbroken lattice.
  void find(const TexelSite& site, double radius);

  double area() const { return area_; }
  /// A dual edge may come in several pieces.
  const std::vector<DualEdge>& dual_edges() const { return dual_edges_; }

 private:
  /// A triangle unfolded into the plane of the site's own, with the site at the origin.
  struct Unfolded {
    int triangle;
    std::array<Eigen::Vector2d, 3> corners;
    /// 1 if the corners run anticlockwise, and otherwise -1. It is stored because the triangle may have no area.
    double sense;
    /// The side by which it was reached, and how far that is.
    int entry;
    double distance;
  };
  /// Another site, in the unfolded plane.
  struct NearbySite {
    Eigen::Vector2d at;
    double distance;
    int texel;
    /// Sites that almost coincide count as this far apart, or the heat step would be stiff.
    double least_distance;
  };
  /// A polygon's corner, and the nearby site whose bisector is the side that starts there, or -1.
  struct Corner {
    Eigen::Vector2d at;
    int nearby;
  };

  Unfolded unfold_first(const TexelSite& site) const;
  Unfolded unfold_across(const Unfolded& from, int side, double distance) const;
  void unfold(const TexelSite& site, double reach);
  void find_nearby_sites(const TexelSite& site, double reach);
  void clip(std::vector<Corner>& polygon, const Eigen::Vector2d& normal, double limit, int nearby);
  /// Clips a square of half-width `bound` by the bisectors, and measures it. Returns how far the cell extends.
  double build(double bound);

  const Atlas& atlas_;
  std::vector<Index> seen_;
  Index visit_ = 0;
  std::vector<Unfolded> queue_, unfolded_;
  std::vector<NearbySite> nearby_;
  std::vector<Corner> cell_, piece_, spare_;
  std::vector<DualEdge> dual_edges_;
  double area_ = 0;
};

}  // namespace selvage::detail
