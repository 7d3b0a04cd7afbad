#pragma once

#include <variant>

#include <selvage/detail/call.hpp>
#include <selvage/detail/mesh_field.hpp>
#include <selvage/detail/shape_picture.hpp>

namespace selvage::detail {

/// What a picture shows of one input that is not an image, in the file's coordinates.
struct ShownShape {
  std::variant<Mesh, Cloud, TetMesh, PlacedGraph> shape;
  /// On a volume mesh, Elements::faces stands for the cells.
  std::optional<Attribute> scalar = {};
};

/// The nodes' places, from the two or three columns of the option `positions`. Throws InputError for any other number,
/// and warns of the nodes whose place is not finite.
Points given_places(const Signal& positions, Call& call);

/// Takes the option `frame`, which counts from 0. Throws InputError if `name` has no such frame.
Index take_frame(Call& call, Index frames, const std::string& name);

/// The only channel, or the one that the option `frame` chooses. Throws InputError if there are several.
Attribute shown_channel(const MeshField& field, Call& call);

}  // namespace selvage::detail
