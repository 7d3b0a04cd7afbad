#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include <selvage/complex.hpp>

namespace selvage::detail {

/// A complex as a file gives it.
struct TopSimplices {
  std::vector<std::vector<int>> tops;
  /// One for each vertex number. If there are none, a vertex's name is its number.
  std::vector<std::string> names = {};
};

/// Reads a .simplices file. Vertices are numbered as they first appear. Throws InputError with the line at fault.
TopSimplices read_simplices(const std::filesystem::path& file);

/// A complex whose vertices have names. Its errors name `file`.
class NamedComplex {
 public:
  NamedComplex(std::filesystem::path file, TopSimplices simplices);

  const Complex& complex() const { return complex_; }
  const std::filesystem::path& file() const { return file_; }
  /// Throws InputError if there are none, or too many to list.
  const SimplexList& simplices(int k) const;

  std::optional<int> vertex(const std::string& name) const;
  std::string name(int vertex) const { return names_.empty() ? std::to_string(vertex) : names_[vertex]; }

 private:
  std::filesystem::path file_;
  Complex complex_;
  std::vector<std::string> names_;
  std::unordered_map<std::string, int> numbers_;
  int highest_ = -1;
};

/// "vertices", "edges", "faces", "cells", "4-simplices" and so on.
std::string simplices_name(int k);

/// A table whose rows each give the k + 1 vertex names of a simplex, and then its values.
struct SimplexTable {
  int k = 0;
  /// Empty, or a name for each column, the vertices' too.
  std::vector<std::string> header;
  /// Each row's k + 1 vertices, in its own order.
  std::vector<int> vertices;
  std::vector<OrientedSimplex> simplices;
  Signal values;
};

/// Finds k from the rows if it is not given. Throws InputError, with the line, for a row that names no simplex or one
/// that has a row already, and for a table that can be read in two ways.
SimplexTable read_simplex_table(const std::filesystem::path& file, const NamedComplex& complex, std::optional<int> k);

/// As .csv, .tsv or .txt. A .npy file gets the values alone.
void write_simplex_table(const std::filesystem::path& file, const NamedComplex& complex, const SimplexTable& table);

}  // namespace selvage::detail
