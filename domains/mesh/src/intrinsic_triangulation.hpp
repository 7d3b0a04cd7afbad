#pragma once

#include <vector>

#include <selvage/mesh.hpp>

namespace selvage::detail {

/// An intrinsic triangulation: a surface given by its edge lengths alone, whose edges can be flipped without changing
/// its shape. It is Sharp and Crane's tufted cover, with a front and a back copy of every face, so it has no border and
/// no edge with more than two faces. Triangle t has the half-edges 3t, 3t + 1 and 3t + 2.
class IntrinsicTriangulation {
 public:
  explicit IntrinsicTriangulation(const Mesh& mesh);

  /// Flips edges until the two angles opposite each add up to no more than π.
  void make_delaunay();

  Index half_edges() const { return std::ssize(tail_); }
  int tail(Index h) const { return tail_[h]; }
  Index twin(Index h) const { return twin_[h]; }
  /// The area of the triangle that h belongs to.
  double area(Index h) const;
  /// Half the sum of the cotangents of the two opposite angles.
  double weight(Index h) const { return (cotangent(h) + cotangent(twin_[h])) / 2; }

 private:
  static Index next(Index h) { return h % 3 == 2 ? h - 2 : h + 1; }
  double cotangent(Index h) const;
  void flip(Index h);

  std::vector<int> tail_;
  std::vector<Index> twin_;
  std::vector<double> length_;
};

}  // namespace selvage::detail
