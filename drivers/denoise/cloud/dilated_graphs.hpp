#pragma once

#include <selvage/detail/representatives.hpp>

#include "../network/evaluator.hpp"

namespace selvage::detail::cloud_denoising {

using network::Evaluator;
using network::Field;
using network::Layer;
using network::Place;
using network::Program;
using network::Values;

/// Equally many neighbours for each element.
struct NeighbourLists {
  NeighbourLists() = default;
  explicit NeighbourLists(Nearest lists, bool is_bipartite = false);

  Index size() const { return nearest.rows(); }
  network::Adjacency adjacency() const { return {starts, {nearest.data(), std::size_t(nearest.size())}, bipartite}; }

  Nearest nearest;
  std::vector<Index> starts;
  bool bipartite = false;
};

inline constexpr int graph_levels = 4, near_neighbours = 14, far_neighbours = 11;

/// Nearest-neighbour graphs that each reach twice as far as the last, as dilated convolutions do. At level l a point's
/// neighbours are among one point in 4ˡ. Where there are too few, a list is padded with the point itself.
///
/// The points must be in spatial order. Those of larger mass are preferred for the subsamples.
std::array<NeighbourLists, graph_levels> dilated_graphs(const Points& points, const Eigen::ArrayXd& masses,
                                                        int threads);

inline Field new_field(Index rows, int width) { return std::make_shared<network::Array>(rows, width); }

inline Field input_field(Index rows, int width) {
  Field field = new_field(rows, width);
  field->is_input = true;
  return field;
}

}  // namespace selvage::detail::cloud_denoising
