#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <selvage/signal.hpp>

namespace selvage {

/// Simplices of one dimension, in lexicographic order. Each has its vertices in ascending order, which is its
/// orientation. A signal on them has its rows in that order.
class SimplexList {
 public:
  Index size() const { return std::ssize(vertices_) / width_; }
  std::span<const int> operator[](Index i) const { return std::span(vertices_).subspan(i * width_, width_); }

 private:
  friend class Complex;
  Index width_ = 1;
  std::vector<int> vertices_;
};

struct OrientedSimplex {
  /// Its place in its SimplexList.
  Index index;
  /// −1 if the vertices were given in an odd permutation of the listed order, and otherwise 1.
  int sign;
};

/// An abstract simplicial complex: some simplices and all their faces. The simplices of a dimension are listed when
/// they are first asked for, so a simplex of a hundred vertices costs little if only its edges matter.
/// Copies are cheap, and several threads may use one.
class Complex {
 public:
  /// Each top simplex is a list of vertex numbers. They may differ in size; repeats, and faces of others, add nothing.
  /// Throws InputError for one that is empty, repeats a vertex or has a negative one.
  explicit Complex(std::vector<std::vector<int>> tops);

  /// That of its largest simplex, or −1 if it has none.
  int dimension() const;

  /// Those of k + 1 vertices; there are none above dimension(). The list lives as long as the complex or a copy.
  /// Throws InputError if k is negative, or, before it allocates, if they are too many to list.
  const SimplexList& simplices(int k) const;

  /// The simplex with these vertices in any order, if there is one. Throws as simplices() does.
  std::optional<OrientedSimplex> find(std::span<const int> vertices) const;
  std::optional<OrientedSimplex> find(std::initializer_list<int> vertices) const {
    return find(std::span(vertices.begin(), vertices.size()));
  }

 private:
  struct Skeleton;
  std::shared_ptr<Skeleton> skeleton_;
};

}  // namespace selvage
