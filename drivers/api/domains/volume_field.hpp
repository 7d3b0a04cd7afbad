#pragma once

#include "domain_table.hpp"

/// The fields of a volume mesh, as a user names them.
namespace selvage::detail {

inline std::string_view name_of_elements(TetElements on) { return on == TetElements::vertices ? "vertices" : "cells"; }

/// A field, with where it came from and so where its result goes.
struct TetField {
  enum class Origin { array, coordinates, table };

  TetAttribute array;
  Origin origin = Origin::array;
  /// For the header of a table, if it is to have one.
  std::vector<std::string> columns = {};
};

/// The arrays that could be the signal, which Gmsh's groups are not.
std::vector<std::string> signal_names(const TetMesh& mesh, std::optional<TetElements> on);

/// The option `signal`, or else the only array. Throws InputError if there are several, or none.
Input take_tet_signal(const TetMesh& mesh, std::optional<TetElements> on, Call& call);

std::optional<TetElements> take_tet_elements(Call& call);

/// An array, coordinates or a table. Throws InputError unless it is on exactly one kind of element that `on` allows.
TetField find_tet_field(const TetMesh& mesh, const Input& input, std::optional<TetElements> on);

}  // namespace selvage::detail
