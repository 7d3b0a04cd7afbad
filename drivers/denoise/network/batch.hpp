#pragma once

#include <span>

#include <selvage/detail/lanes.hpp>

#include "program.hpp"

namespace selvage::detail::network {

inline constexpr int batch_size = 64;
/// The most neighbours that an element may have.
inline constexpr int max_neighbours = 16;

/// The neighbours of element i are columns[k], for k from starts[i] up to starts[i + 1].
struct Adjacency {
  Index size() const { return std::ssize(starts) - 1; }

  std::span<const Index> starts;
  std::span<const int> columns;
  /// If so, the neighbours are elements of another kind, and all the lists must be equally long. If not, an element in
  /// its own list stands for no neighbour.
  bool bipartite = false;
};

/// One variable's value at each element of a batch.
struct alignas(64) Column : std::array<float, batch_size> {};

/// Runs programs on up to batch_size consecutive elements at a time, so that all their variables stay in the cache.
class Batch {
 public:
  using Rows = std::array<Index, batch_size>;

  /// Chooses the elements from `first` on, and returns the most neighbours that any of them has.
  int select(const Adjacency& graph, Index first);

  /// Without `stores`, it changes no field.
  void run(const Program& program, const float* weights, bool stores = true);

  /// Each element's row for a load or a store; −1 for none. A short batch is filled with copies of its last element,
  /// which have no edges and store nothing. For the instructions of the program that has just run.
  const Rows& rows(const Instruction& step) const {
    if (step.place.kind == Place::own) return step.code == Instruction::store ? stored_ : own_;
    return (step.place.kind == Place::edge ? edges_ : neighbours_)[step.place.k];
  }

  std::vector<Column> variables;

 private:
  /// Fills the first `count` of neighbours_ and edges_, of which `listed_` are filled already.
  void list_neighbours(int count);

  int count_ = 0, listed_ = 0;
  bool bipartite_ = false;
  Index last_neighbour_ = 0;
  const Index* starts_ = nullptr;
  const int* columns_ = nullptr;
  Rows own_{}, stored_{};
  std::array<Rows, max_neighbours> neighbours_{}, edges_{};
};

}  // namespace selvage::detail::network
