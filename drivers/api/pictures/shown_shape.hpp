#pragma once

#include <variant>

#include <selvage/detail/call.hpp>
#include <selvage/detail/mesh_field.hpp>

namespace selvage::detail {

/// A graph with a place for each node.
struct PlacedGraph {
  Points places;
  std::vector<Edge> edges;
};

/// What a picture shows of one input that is not an image, in the file's coordinates.
struct ShownShape {
  std::variant<Mesh, Cloud, TetMesh, PlacedGraph> shape;
  /// On a volume mesh, Elements::faces stands for the cells.
  std::optional<Attribute> scalar = {};
};

/// Takes the option `frame`, which counts from 0. Throws InputError if `name` has no such frame.
Index take_frame(Call& call, Index frames, const std::string& name);

/// The only channel, or the one that the option `frame` chooses. Throws InputError if there are several.
Attribute shown_channel(const MeshField& field, Call& call);

}  // namespace selvage::detail
