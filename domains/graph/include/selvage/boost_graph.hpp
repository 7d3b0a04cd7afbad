#pragma once

#include <boost/graph/graph_traits.hpp>
#include <boost/property_map/property_map.hpp>
#include <boost/range/iterator_range_core.hpp>
#include <boost/unordered_map.hpp>
#include <concepts>

#include <selvage/graph.hpp>

namespace selvage {

namespace detail {
/// Instantiating graph_traits for a type that is not a Boost graph is a hard error, so EdgeList is ruled out first.
template <class G, class Tag>
concept TraversableAs =
    !std::same_as<G, EdgeList> && std::convertible_to<typename boost::graph_traits<G>::traversal_category, Tag>;
}  // namespace detail

/// The Laplacian of any Boost graph that lists its vertices, and its edges or each vertex's, by the rules of
/// <selvage/graph.hpp>. Elements are in the order of vertices(graph), so it needs no index map.
template <detail::TraversableAs<boost::vertex_list_graph_tag> G, class WeightMap>
requires(!std::same_as<WeightMap, GraphLaplacian>) Laplacian
    graph_laplacian(const G& graph, WeightMap weights, GraphLaplacian kind = GraphLaplacian::random_walk) {
  EdgeList list;
  boost::unordered_map<typename boost::graph_traits<G>::vertex_descriptor, Index> numbers;
  for (const auto vertex : boost::make_iterator_range(vertices(graph))) numbers.emplace(vertex, list.nodes++);
  const auto add = [&](const auto& range) {
    for (const auto& edge : boost::make_iterator_range(range)) {
      list.edges.push_back(
          {numbers.at(source(edge, graph)), numbers.at(target(edge, graph)), static_cast<double>(get(weights, edge))});
    }
  };
  if constexpr (detail::TraversableAs<G, boost::edge_list_graph_tag>) {
    add(edges(graph));
  } else {
    for (const auto vertex : boost::make_iterator_range(vertices(graph))) add(out_edges(vertex, graph));
  }
  return graph_laplacian(std::move(list), kind);
}

/// Every edge has weight 1, even if the graph holds weights.
template <detail::TraversableAs<boost::vertex_list_graph_tag> G>
Laplacian graph_laplacian(const G& graph, GraphLaplacian kind = GraphLaplacian::random_walk) {
  return graph_laplacian(graph, boost::static_property_map<double>(1), kind);
}

}  // namespace selvage
