#pragma once

#include <fmt/format.h>
#include <span>
#include <string>
#include <string_view>

#include "colours.hpp"
#include "precision.hpp"

// The vertex and face lines that a new OBJ and a new OFF file have in common.
namespace selvage::detail {

/// Each line has `prefix`, the coordinates, and `channels` colours from 0 to `full_scale`.
inline void append_vertex_lines(std::string& text, const Mesh& mesh, std::string_view prefix, int channels,
                                double full_scale) {
  const NumberFormat coordinate = Precision(mesh).number_format();
  const NumberFormat colour{.decimals = full_scale == 1 ? 6 : 0};
  const VertexColours colours(mesh);
  for (Index v = 0; v < mesh.vertices.rows(); ++v) {
    text += prefix;
    for (int axis = 0; axis < 3; ++axis) {
      if (axis > 0) text += ' ';
      coordinate.append(text, mesh.vertices(v, axis));
    }
    for (int c = 0; c < channels; ++c) colour.append(text += ' ', full_scale * colours.fraction(v, c));
    text += '\n';
  }
}

/// Ends a face's line with its vertices, counted from `first`.
inline void append_corners(std::string& text, std::span<const int> face, int first) {
  for (const int vertex : face) {
    const fmt::format_int digits(vertex + first);
    (text += ' ').append(digits.data(), digits.size());
  }
  text += '\n';
}

}  // namespace selvage::detail
