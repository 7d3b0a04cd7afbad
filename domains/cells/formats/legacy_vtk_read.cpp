#include <fmt/format.h>
#include <algorithm>
#include <charconv>
#include <utility>

#include "legacy_vtk.hpp"
#include "vtk_cells.hpp"

namespace selvage::detail {
namespace {

/// VTK writes a space in a name as %20.
std::string percent_decoded(std::string_view word) {
  std::string name;
  for (std::size_t k = 0; k < word.size(); ++k) {
    unsigned char code = 0;
    const char* digits = word.data() + k + 1;
    const bool escape =
        word[k] == '%' && k + 2 < word.size() && std::from_chars(digits, digits + 2, code, 16).ptr == digits + 2;
    name += escape ? char(code) : word[k];
    if (escape) k += 2;
  }
  return name;
}

class LegacyVtkParser {
 public:
  explicit LegacyVtkParser(LegacyVtkSource& source) : source_(source), in_(source.file, source.bytes) {}

  void run() {
    header();
    while (next_section()) continue;
    if (site_) source_.section_ends[*site_] = source_.bytes.size();
    join_lists();
    if (cells_.types.size() != cells_.ends.size()) {
      in_.fail(cells_place_,
               fmt::format("there are {} cells, but {} CELL_TYPES", cells_.ends.size(), cells_.types.size()));
    }
    take_vtk_cells(cells_, source_, in_, cells_place_);
  }

  std::vector<double> cell_types() {
    header();
    const std::size_t listed = polygonal_ ? std::string::npos : source_.bytes.find("\nCELL_TYPES ", in_.position());
    if (listed != std::string::npos) in_.seek(listed);
    while (cells_.types.empty() && !site_ && next_section()) continue;
    join_lists();
    return std::move(cells_.types);
  }

 private:
  bool next_section() {
    const std::string_view word = in_.word_across_lines();
    place_ = in_.offset(word);
    if (!word.empty()) section(word);
    return !word.empty();
  }

  void join_lists() {
    for (std::size_t k = 0; k < lists_.size(); ++k)
      cells_.add_list(vtk_poly_lists[k].type, std::exchange(lists_[k], {}));
  }

  /// Skips the next word if it is this one.
  bool accept(std::string_view keyword) {
    const std::size_t start = in_.position();
    if (is_keyword(in_.word_across_lines(), keyword)) return true;
    in_.seek(start);
    return false;
  }

  void expect(std::string_view keyword) {
    if (!accept(lower_case(keyword))) in_.refuse_word(in_.word_across_lines(), keyword);
  }

  Index count(std::string_view what) { return in_.count(in_.word_across_lines(), what); }

  void header() {
    const std::string_view first = in_.word_across_lines();
    in_.seek(in_.offset(first));
    const std::string_view line = in_.rest_of_line();
    if (!first.starts_with('#') || lower_case(line).find("vtk") == std::string::npos)
      in_.refuse_word(line, "'# vtk DataFile Version'");
    in_.rest_of_line();
    if (accept("binary")) source_.order = in_.order = std::endian::big;
    if (!in_.order && !accept("ascii")) in_.refuse_word(in_.word_across_lines(), "ASCII or BINARY");
    if (!in_.order) in_.require_plain_text();
    source_.format = in_.order ? "vtk binary" : "vtk ascii";
    expect("DATASET");
    polygonal_ = accept("polydata");
    if (!polygonal_ && !accept("unstructured_grid"))
      in_.refuse_word(in_.word_across_lines(), "UNSTRUCTURED_GRID or POLYDATA");
  }

  NumberType number_type(std::string_view word) const {
    constexpr std::array<std::string_view, 10> sized{"vtktypeint8",    "vtktypeuint8",  "vtktypeint16", "vtktypeuint16",
                                                     "vtktypeint32",   "vtktypeuint32", "long",         "unsigned_long",
                                                     "vtktypefloat32", "vtktypefloat64"};
    for (std::size_t k = 0; k < sized.size(); ++k) {
      if (is_keyword(word, legacy_vtk_types[k]) || is_keyword(word, sized[k])) return NumberType(k);
    }
    if (is_keyword(word, "signed_char")) return NumberType::int8;
    if (is_keyword(word, "vtkidtype")) return NumberType::int32;
    in_.refuse_word(word, "a type of number");
  }

  /// The numbers that follow the present line.
  std::vector<double> numbers(Index rows, Index columns, NumberType type) {
    if (in_.order) in_.rest_of_line();
    start_ = in_.position();
    std::vector<double> values = in_.numbers(rows, columns, type);
    skip_metadata(columns);
    return values;
  }

  /// Skips a METADATA block. It ends at an empty line, but a component with no name is an empty line too.
  void skip_metadata(Index columns) {
    if (!accept("metadata")) return;
    in_.rest_of_line();
    for (auto word = in_.word(); !word.empty(); word = in_.word()) {
      in_.rest_of_line();
      if (!is_keyword(word, "component_names")) continue;
      add_phrase(source_.extras, "the names of components");
      for (Index c = 0; c < columns; ++c) in_.rest_of_line();
    }
  }

  /// In binary, the first two bits say whether a string's length takes 8, 4, 2 or 1 bytes.
  void skip_string() {
    if (in_.at_end()) in_.fail(in_.position(), "the file is cut off");
    if (!in_.order) return void(in_.rest_of_line());
    const auto first = unsigned(in_.next(NumberType::uint8));
    std::size_t size = first & 63;
    for (unsigned k = 1; k < 8U >> (first >> 6); ++k) size = size << 8 | unsigned(in_.next(NumberType::uint8));
    in_.skip_bytes(size);
  }

  void array(std::string_view word, Index rows, Index columns, std::string_view type,
             ArrayRole role = ArrayRole::none) {
    const std::string name = percent_decoded(word);
    if (is_keyword(type, "string") || is_keyword(type, "utf8_string")) {
      in_.rest_of_line();
      for (Index k = 0; k < rows * columns; ++k) skip_string();
      skip_metadata(columns);
    } else if (is_keyword(type, "bit")) {
      numbers(in_.order ? (rows * columns + 7) / 8 : rows * columns, 1, NumberType::uint8);
    } else {
      std::vector<double> values = numbers(rows, columns, number_type(type));
      if (site_ && rows == rows_ && columns > 0) {
        source_.add({name, *site_, std::move(values), columns, number_type(type), role});
        return source_.starts.push_back(start_);
      }
    }
    add_phrase(source_.extras, "the array " + excerpt(name));
  }

  void field() {
    in_.word();
    for (Index left = count("the number of arrays"); left > 0; --left) {
      const std::string_view name = in_.word_across_lines();
      if (name == "NULL_ARRAY") continue;
      const Index columns = count("the number of components"), rows = count("the number of tuples");
      array(name, rows, columns, in_.word());
    }
  }

  VtkCells cells() {
    cells_place_ = place_;
    VtkCells list;
    const Index listed = count("the number of cells"), size = count("the size of the list of cells");
    if (accept("offsets")) {
      list.ends = numbers(listed, 1, number_type(in_.word()));
      if (listed > 0 && list.ends[0] != 0) in_.fail(place_, "the first of the OFFSETS must be 0");
      if (listed > 0) list.ends.erase(list.ends.begin());
      expect("CONNECTIVITY");
      list.connectivity = numbers(size, 1, number_type(in_.word()));
      if (polygonal_ && size != 0 && (list.ends.empty() || list.ends.back() != double(size)))
        in_.fail(place_, fmt::format("the last of the OFFSETS must be {}", size));
      return list;
    }
    if (in_.order) in_.rest_of_line();
    for (Index c = 0; c < listed; ++c) {
      for (Index left = in_.next_count(NumberType::int32, "the number of corners"); left > 0; --left)
        list.connectivity.push_back(double(in_.next_integer(NumberType::int32, "a point's number")));
      list.ends.push_back(double(list.connectivity.size()));
    }
    return list;
  }

  void begin_data(TetElements location) {
    if (site_) source_.section_ends[*site_] = place_;
    join_lists();
    site_ = location;
    rows_ = count("the number of values");
    const Index wanted = location == TetElements::vertices ? source_.arrays[0].rows() : std::ssize(cells_.ends);
    if (rows_ == wanted) return;
    in_.fail(place_, fmt::format("data for {} {}, but there are {}", rows_,
                                 location == TetElements::vertices ? "points" : "cells", wanted));
  }

  void attribute(std::string_view word) {
    static const std::map<std::string, Index> widths{{"vectors", 3},   {"normals", 3},    {"tensors", 9},
                                                     {"tensors6", 6},  {"global_ids", 1}, {"pedigree_ids", 1},
                                                     {"edge_flags", 1}};
    const std::string keyword = lower_case(word);
    const std::string_view name = in_.word();
    if (const auto width = widths.find(keyword); width != widths.end()) {
      array(name, rows_, width->second, in_.word(), keyword == "normals" ? ArrayRole::normals : ArrayRole::none);
    } else if (keyword == "scalars") {
      const std::string_view type = in_.word(), components = in_.word();
      if (accept("lookup_table")) in_.word();
      array(name, rows_, components.empty() ? 1 : in_.count(components, "the number of components"), type,
            ArrayRole::scalars);
    } else if (keyword == "color_scalars") {
      array(name, rows_, count("the number of components"), in_.order ? "unsigned_char" : "float", ArrayRole::colours);
    } else if (keyword == "texture_coordinates") {
      const Index columns = count("the number of components");
      array(name, rows_, columns, in_.word(), ArrayRole::texture_coordinates);
    } else if (keyword == "lookup_table") {
      numbers(count("the number of colours"), 4, NumberType::uint8);
      add_phrase(source_.extras, "lookup tables");
    } else {
      in_.fail(place_, "expected a keyword such as SCALARS, found " + excerpt(word));
    }
  }

  void section(std::string_view word) {
    if (is_keyword(word, "field")) return field();
    if (is_keyword(word, "point_data")) return begin_data(TetElements::vertices);
    if (is_keyword(word, "cell_data")) return begin_data(TetElements::cells);
    if (site_) return attribute(word);
    const auto list = std::ranges::find(vtk_poly_lists, lower_case(word), &VtkPolyList::keyword);
    if (polygonal_ && list != vtk_poly_lists.end() && lists_[list - vtk_poly_lists.begin()].ends.empty()) {
      lists_[list - vtk_poly_lists.begin()] = cells();
    } else if (!polygonal_ && is_keyword(word, "cells") && cells_.ends.empty()) {
      VtkCells listed = cells();
      listed.types = std::move(cells_.types);
      cells_ = std::move(listed);
    } else if (!polygonal_ && is_keyword(word, "cell_types")) {
      cells_.types = numbers(count("the number of cells"), 1, NumberType::int32);
    } else if (is_keyword(word, "points")) {
      FileArray& points = source_.arrays[0];
      const Index rows = count("the number of points");
      points.type = number_type(in_.word());
      points.values = numbers(rows, 3, points.type);
      source_.starts[0] = start_;
    } else {
      in_.fail(place_, fmt::format("expected a keyword such as {} or POINT_DATA, found {}",
                                   polygonal_ ? "POLYGONS" : "CELLS", excerpt(word)));
    }
  }

  LegacyVtkSource& source_;
  NumberCursor in_;
  /// The offsets of the last keyword, of CELLS, and of the last run of numbers.
  std::size_t place_ = 0, cells_place_ = 0, start_ = 0;
  std::optional<TetElements> site_;
  Index rows_ = 0;
  bool polygonal_ = false;
  VtkCells cells_;
  /// Those of polygonal data, which may come in any order.
  std::array<VtkCells, 4> lists_;
};

}  // namespace

void LegacyVtkSource::parse() { LegacyVtkParser(*this).run(); }

std::vector<double> LegacyVtkSource::cell_types() { return LegacyVtkParser(*this).cell_types(); }

}  // namespace selvage::detail
