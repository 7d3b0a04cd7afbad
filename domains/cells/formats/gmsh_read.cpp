#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <unordered_map>

#include <selvage/tet_mesh_file.hpp>

#include "gmsh.hpp"

namespace selvage::detail {
namespace {

class GmshParser {
 public:
  explicit GmshParser(GmshSource& source) : source_(source), in_(source.file, source.bytes) {}

  void run() {
    for (auto word = in_.word_across_lines(); !word.empty() || source_.format.empty(); word = in_.word_across_lines()) {
      if (source_.format.empty() && word != "$MeshFormat" && word != "$Comments") in_.refuse_word(word, "$MeshFormat");
      // Gmsh skips text between sections.
      if (!word.starts_with('$')) continue;
      const std::string end = "$End" + std::string(word.substr(1));
      in_.rest_of_line();
      if (!section(word)) {
        const std::size_t found = source_.bytes.find(end, in_.position());
        if (found == std::string::npos) in_.fail(in_.offset(word), excerpt(word) + " has no end: the file is cut off");
        in_.seek(found);
      }
      const std::string_view last = in_.word_across_lines();
      if (last != end)
        in_.fail(in_.offset(last),
                 fmt::format("expected {}, found {}", end, last.empty() ? "the end of the file" : excerpt(last)));
    }
    const auto is_groups = [](const FileArray& array) {
      return array.name == gmsh_physical && array.on == TetElements::cells;
    };
    if (std::any_of(source_.cell_of.begin(), source_.cell_of.end(), [&](Index c) { return groups_[c] != 0; }) &&
        std::none_of(source_.arrays.begin(), source_.arrays.end(), is_groups)) {
      source_.add({std::string(gmsh_physical), TetElements::cells, std::move(groups_), 1, NumberType::int32});
      source_.places.emplace_back();
    }
  }

 private:
  /// Reads a section. False if it is of a kind that is not parsed, and is only copied on writing.
  bool section(std::string_view name) {
    if ((name.ends_with("Nodes") || name == "$Elements") && !views_.empty())
      in_.fail(in_.offset(name), fmt::format("{} must come before the data", name));
    if (name == "$MeshFormat") {
      format();
    } else if (name == "$Entities" && modern_) {
      entities(false);
    } else if (name == "$PartitionedEntities" && modern_) {
      entities(true);
    } else if (name == "$Nodes") {
      modern_ ? node_blocks() : node_list(false);
    } else if (name == "$ParametricNodes" && !modern_) {
      node_list(true);
    } else if (name == "$Elements") {
      modern_ ? element_blocks() : element_list();
    } else if (name == "$NodeData" || name == "$ElementData") {
      data(name == "$NodeData" ? TetElements::vertices : TetElements::cells);
    } else {
      add_phrase(source_.extras, "the section " + excerpt(name));
      return false;
    }
    return true;
  }

  std::int64_t integer(std::string_view what) { return in_.next_integer(NumberType::int32, what); }
  std::int64_t tag() { return in_.next_integer(size_type_, "a tag"); }
  Index count(std::string_view what) { return in_.next_count(size_type_, what); }

  /// A number that has a line of text to itself, even in a binary file.
  Index count_line(std::string_view what) {
    const Index value = in_.count(in_.word_across_lines(), what);
    in_.rest_of_line();
    return value;
  }

  void format() {
    const std::string_view word = in_.word_across_lines();
    const double version = in_.number(word, "a version");
    modern_ = version == 4.1;
    if (!modern_ && !(version >= 2 && version < 3))
      in_.refuse(word, fmt::format("version {} cannot be read: save it as 4.1 or 2.2", word));
    const bool binary = in_.integer(in_.word(), "0 for text or 1 for binary") != 0;
    const std::string_view size = in_.word();
    if (binary && size != "8" && !(modern_ && size == "4")) in_.refuse_word(size, "a data size of 8");
    size_type_ = !modern_ ? NumberType::int32 : size == "4" ? NumberType::uint32 : NumberType::uint64;
    source_.format = fmt::format("msh {} {}", version, binary ? "binary" : "ascii");
    in_.rest_of_line();
    if (!binary) return in_.require_plain_text();
    source_.order = in_.order = source_.bytes[in_.position()] == 1 ? std::endian::little : std::endian::big;
    if (integer("1") != 1) in_.fail("expected the number 1, which shows the order of bytes");
  }

  void entities(bool partitioned) {
    if (partitioned) {
      add_phrase(source_.extras, "the partitions");
      count("the number of partitions");
      in_.numbers(count("the number of ghost entities"), 2, NumberType::int32);
    }
    std::array<Index, 4> counts{};
    for (Index& n : counts) n = count("the number of entities");
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (Index k = 0; k < counts[dimension]; ++k) {
        const std::int64_t entity = integer("a tag");
        if (partitioned) {
          in_.numbers(2, 1, NumberType::int32);  // The parent's dimension and tag.
          in_.numbers(count("the number of partitions"), 1, NumberType::int32);
        }
        in_.numbers(dimension == 0 ? 3 : 6, 1, NumberType::float64);
        const std::vector<double> groups = in_.numbers(count("the number of groups"), 1, NumberType::int32);
        if (!groups.empty()) group_of_[{dimension, entity}] = groups[0];
        if (dimension > 0) in_.numbers(count("the number of bounds"), 1, NumberType::int32);
      }
    }
  }

  void enter(TetElements location, std::int64_t value) {
    std::vector<std::int64_t>& tags = source_.tags[location];
    if (!rows_[int(location)].emplace(value, int(tags.size())).second)
      in_.fail(
          fmt::format("a second {} has the tag {}", location == TetElements::vertices ? "node" : "element", value));
    tags.push_back(value);
  }

  int next_node() {
    const std::int64_t value = tag();
    const auto& nodes = rows_[int(TetElements::vertices)];
    const auto found = nodes.find(value);
    if (found == nodes.end()) in_.fail(fmt::format("no node has the tag {}", value));
    return found->second;
  }

  void coordinates() {
    source_.places[0].rows.push_back(in_.position());
    for (int k = 0; k < 3; ++k) {
      if (!std::isfinite(source_.arrays[0].values.emplace_back(in_.next(NumberType::float64))))
        in_.fail("a coordinate is not finite");
    }
  }

  void node_list(bool parametric) {
    for (Index left = count_line("the number of nodes"); left > 0; --left) {
      enter(TetElements::vertices, tag());
      coordinates();
      if (!parametric) continue;
      const std::int64_t dimension = integer("a dimension");
      integer("a tag");
      if (dimension == 1 || dimension == 2) in_.numbers(dimension, 1, NumberType::float64);
    }
  }

  /// Each block gives its own count, so the total and the range of tags that follow are skipped.
  Index block_count() {
    const Index blocks = count("the number of blocks");
    in_.numbers(3, 1, size_type_);
    return blocks;
  }

  void node_blocks() {
    for (Index blocks = block_count(); blocks > 0; --blocks) {
      const Index dimension = in_.next_count(NumberType::int32, "a dimension");
      integer("a tag");
      const bool parametric = integer("0 or 1") != 0;
      const Index nodes = count("the number of nodes");
      for (Index k = 0; k < nodes; ++k) enter(TetElements::vertices, tag());
      for (Index k = 0; k < nodes; ++k) {
        coordinates();
        if (parametric) in_.numbers(dimension, 1, NumberType::float64);
      }
    }
  }

  void element(std::int64_t type, double group) {
    // The point, and the lines, triangles and quadrangles up to the fifth order.
    static const std::map<std::int64_t, int> thin_sizes{
        {15, 1},  {1, 2},   {8, 3},   {26, 4},  {27, 5}, {28, 6}, {2, 3},  {9, 6},   {20, 9},  {21, 10},
        {22, 12}, {23, 15}, {24, 15}, {25, 21}, {3, 4},  {16, 8}, {10, 9}, {36, 16}, {37, 25}, {38, 36}};
    const auto kind = std::ranges::find(cell_kinds(), type, &CellKind::gmsh_type);
    if (type != 0 && kind != cell_kinds().end()) {
      nodes_.resize(kind->nodes);
      for (const int place : kind->gmsh_order) nodes_[place] = next_node();
      if (repeats_last_solid(*kind, group)) {
        source_.cell_of.back() = source_.cells;
        group = groups_.back();
      } else {
        source_.add_solid(*kind, nodes_, source_.cells);
      }
    } else if (const auto size = thin_sizes.find(type); size != thin_sizes.end()) {
      for (int k = 0; k < size->second; ++k) next_node();
    } else {
      in_.fail(fmt::format("element {} is of Gmsh's type {}, {}", source_.tags[TetElements::cells].back(), type,
                           unreadable_cell));
    }
    groups_.push_back(group);
    ++source_.cells;
  }

  /// Version 2 repeats an element for each of its groups, and a view names the last copy.
  bool repeats_last_solid(const CellKind& kind, double group) const {
    return !modern_ && !source_.cell_of.empty() && source_.cell_of.back() == source_.cells - 1 &&
           group != groups_.back() && source_.kinds.back() == &kind &&
           std::equal(nodes_.begin(), nodes_.end(), source_.solid_nodes.end() - kind.nodes);
  }

  void element_list() {
    std::int64_t type = 0;
    Index labels = 0;
    // In binary, a run of elements shares its type and its number of labels.
    for (Index left = count_line("the number of elements"), run = 0; left > 0; --left, --run) {
      while (in_.order && run == 0) {
        type = integer("a type");
        run = count("the number of elements");
        labels = count("the number of tags");
      }
      enter(TetElements::cells, tag());
      if (!in_.order) {
        type = integer("a type");
        labels = count("the number of tags");
      }
      const std::vector<double> values = in_.numbers(labels, 1, NumberType::int32);
      element(type, values.empty() ? 0 : values[0]);
    }
  }

  void element_blocks() {
    for (Index blocks = block_count(); blocks > 0; --blocks) {
      const std::int64_t dimension = integer("a dimension"), entity = integer("a tag"), type = integer("a type");
      const double group = group_of_[{dimension, entity}];
      for (Index left = count("the number of elements"); left > 0; --left) {
        enter(TetElements::cells, tag());
        element(type, group);
      }
    }
  }

  std::string view_name() {
    std::string name;
    const Index strings = count_line("the number of string tags");
    for (Index k = 0; k < strings; ++k) {
      in_.seek(in_.offset(in_.word_across_lines()));
      std::string_view line = in_.rest_of_line();
      line = line.substr(0, line.find_last_not_of(" \t") + 1);
      if (line.size() >= 2 && line.starts_with('"') && line.ends_with('"')) line = line.substr(1, line.size() - 2);
      if (k == 0) name = line;
    }
    return name;
  }

  void data(TetElements location) {
    const std::string name = view_name();
    for (Index left = count_line("the number of real tags"); left > 0; --left) {
      if (in_.number(in_.word_across_lines()) != 0) add_phrase(source_.extras, "the times of the data");
    }
    std::vector<std::string_view> words;
    for (Index left = count_line("the number of integer tags"); left > 0; --left) {
      words.push_back(in_.word_across_lines());
      in_.integer(words.back(), "an integer tag");
    }
    if (words.size() < 3) in_.fail(in_.position(), "data needs three integer tags: its step, components and rows");
    const Index columns = in_.count(words[1], "the number of components"),
                listed = in_.count(words[2], "the number of rows");
    const Index rows = std::ssize(source_.tags[location]);
    if (columns == 0) in_.refuse_word(words[1], "one component or more");
    // A view may leave rows out, so the file's size does not bound its memory. More than a tensor's nine components are
    // accepted only if the file is large enough.
    if (columns > 9 && rows * columns > 8 * std::ssize(source_.bytes))
      in_.fail(in_.offset(words[1]), fmt::format("{} components are too many for so small a file", columns));
    in_.rest_of_line();

    // A step of a view may come in several sections, one for each partition.
    const auto key = std::tuple(location, name, in_.integer(words[0], "a step"), columns);
    if (words.size() < 4 || words[3] == "0" || !views_.contains(key)) {
      views_[key] = source_.arrays.size();
      source_.add({name, location, std::vector<double>(rows * columns, NAN), columns});
      source_.places.push_back({std::vector<std::size_t>(rows)});
    }
    const std::size_t index = views_[key];
    GmshSource::Place& place = source_.places[index];
    for (Index k = 0; k < listed; ++k) {
      const auto found = rows_[int(location)].find(integer("a tag"));
      // Gmsh saves a whole view, even where it leaves out the elements that are in no physical group.
      if (found == rows_[int(location)].end()) {
        in_.numbers(columns, 1, NumberType::float64);
        add_phrase(source_.extras, "data for nodes or elements that are not in the mesh");
        continue;
      }
      const int row = found->second;
      place.rows[row] = in_.position();
      for (Index c = 0; c < columns; ++c)
        source_.arrays[index].values[row * columns + c] = in_.next(NumberType::float64);
    }
    place.count = listed;
    place.count_begin = in_.offset(words[2]);
    place.count_end = place.count_begin + words[2].size();
    if (!in_.order && listed > 0) {
      const std::string_view more = in_.word();
      if (!more.empty()) in_.refuse_word(more, "the end of the line");
      in_.rest_of_line();
    }
    place.end = in_.position();
  }

  GmshSource& source_;
  NumberCursor in_;
  /// Version 4.1, and not 2.
  bool modern_ = false;
  NumberType size_type_ = NumberType::int32;
  /// For each TetElements, the row that a tag names.
  std::array<std::unordered_map<std::int64_t, int>, 2> rows_;
  /// The first physical group of each entity, by its dimension and tag, and that of each element.
  std::map<std::pair<std::int64_t, std::int64_t>, double> group_of_;
  std::vector<double> groups_;
  /// Of the element being read.
  std::vector<int> nodes_;
  std::map<std::tuple<TetElements, std::string, std::int64_t, Index>, std::size_t> views_;
};

}  // namespace

void GmshSource::parse() { GmshParser(*this).run(); }

}  // namespace selvage::detail
