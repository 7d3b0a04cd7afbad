#pragma once

#include <vector>

#include "atlas.hpp"

namespace selvage::detail {

/// The Voronoi cell of a texel on the surface, among the texels of all charts. Its area, and its walls' lengths over
/// the distances across them, are the finite-volume Laplacian. That is exact for linear functions however the texels
/// lie, and within a lattice it is Selling's stencil. One object serves for cell after cell.
class TexelCell {
 public:
  struct Wall {
    int texel;
    double weight;
  };

  explicit TexelCell(const Atlas& atlas) : atlas_(atlas), seen_(atlas.triangles.size(), -1) {}

  /// `radius` is that of the cell in an unbroken lattice.
  void find(const TexelSite& site, double radius);

  double area() const { return area_; }
  /// A wall may come in several pieces.
  const std::vector<Wall>& walls() const { return walls_; }

 private:
  /// A triangle laid into the plane of the site's own, with the site at the origin.
  struct Unfolded {
    int triangle;
    std::array<Eigen::Vector2d, 3> corners;
    /// 1 if the corners run anticlockwise, and otherwise -1. One with no area could not tell by itself.
    double sense;
    /// The side by which it was reached, and how far that is.
    int entry;
    double distance;
  };
  struct Rival {
    Eigen::Vector2d at;
    double distance;
    int texel;
    /// Representatives that almost meet count as this far apart, or the heat step would be stiff.
    double least_distance;
  };
  /// A polygon's corner, and the rival beyond the side that starts there, or -1.
  struct Post {
    Eigen::Vector2d at;
    int rival;
  };

  Unfolded lay_first(const TexelSite& site) const;
  Unfolded lay_across(const Unfolded& from, int side, double distance) const;
  void unfold(const TexelSite& site, double reach);
  void gather_rivals(const TexelSite& site, double reach);
  void cut(std::vector<Post>& polygon, const Eigen::Vector2d& normal, double limit, int rival);
  /// Returns how far the cell extends.
  double build(double bound);

  const Atlas& atlas_;
  std::vector<Index> seen_;
  Index visit_ = 0;
  std::vector<Unfolded> queue_, unfolded_;
  std::vector<Rival> rivals_;
  std::vector<Post> cell_, piece_, spare_;
  std::vector<Wall> walls_;
  double area_ = 0;
};

}  // namespace selvage::detail
