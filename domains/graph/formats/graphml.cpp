#include <fmt/format.h>
#include <algorithm>
#include <map>
#include <pugixml.hpp>

#include "graph_codec.hpp"

namespace selvage::detail {
namespace {

using Xml = pugi::xml_node;
/// The <key>s of one attribute. NetworkX declares one for each type that its values have.
using XmlKeys = std::vector<Xml>;

std::string_view attribute_of(Xml element, const char* name) { return element.attribute(name).value(); }

/// The <data> of a node or an edge, if it has one.
Xml data_of(Xml element, const XmlKeys& keys) {
  for (const Xml key : keys) {
    if (const Xml data = element.find_child_by_attribute("data", "key", key.attribute("id").value())) return data;
  }
  return {};
}

/// The text of an element's <data>, or else its key's <default>.
std::string_view text_of(Xml element, const XmlKeys& keys) {
  const Xml data = data_of(element, keys);
  return trim_blanks((data || keys.empty() ? data : keys[0].child("default")).text().get());
}

/// A GraphML file. write() edits the file's own text, so that even its spacing and its entities stay.
class GraphMlText : public GraphMl {
 public:
  explicit GraphMlText(std::filesystem::path name)
      : file_(std::move(name)), text_(read_file(file_)), encoding_(detect_encoding(text_)) {
    text_ = decode_text(file_, std::move(text_), encoding_);
    if (const std::string_view first = TextScanner(file_, text_).word_across_lines(); !first.starts_with('<'))
      TextScanner(file_, text_).refuse_word(first, "XML");
    const auto parsed = document_.load_buffer(text_.data(), text_.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed) refuse_at(parsed.offset, fmt::format("the XML is malformed: {}", lower_case(parsed.description())));
    const Xml root = document_.child("graphml");
    if (!root.child("graph")) refuse(file_, "there is no <graph> within a <graphml>");
    for (const Xml key : root.children("key")) declare(key);
    // Graphs may be nested in nodes, to any depth.
    std::vector<Xml> holders{root};
    for (std::size_t next = 0; next < holders.size(); ++next) {
      for (const Xml graph : holders[next].children("graph")) {
        if (const Xml hyperedge = graph.child("hyperedge"))
          refuse_at(hyperedge.offset_debug(), "hyperedges are not supported");
        for (const Xml node : graph.children("node")) holders.push_back(nodes_.emplace_back(node));
        for (const Xml edge : graph.children("edge")) edges_.push_back(edge);
      }
    }
    if (nodes_.empty()) refuse(file_, "the graph has no nodes");
  }

  const std::filesystem::path& file() const override { return file_; }
  const std::vector<std::string>& names() const override { return names_; }

  bool is_directed() const override {
    return attribute_of(document_.child("graphml").child("graph"), "edgedefault") == "directed";
  }

  ColumnList numeric() const override {
    ColumnList columns;
    for (int c = 0; c < std::ssize(keys_); ++c) {
      const std::string_view type = attribute_of(keys_[c][0], "attr.type");
      if (type == "double" || type == "float" || type == "int" || type == "integer" || type == "long")
        columns.push_back(c);
    }
    return columns;
  }

  Signal numbers(const ColumnList& columns) const override {
    Signal values(nodes_.size(), columns.size());
    DecimalMarks marks;
    for (Index row = 0; row < values.rows(); ++row) {
      for (Index k = 0; k < values.cols(); ++k) {
        const std::string_view word = text_of(nodes_[row], keys_[columns[k]]);
        const std::size_t at = place_of(nodes_[row], keys_[columns[k]]);
        std::optional<double> value = Cell{word}.value();
        if (!value) value = truth_value(word);
        if (!value) refuse_at(at, expected_number(word));
        marks.add(word, at);
        values(row, k) = *value;
      }
    }
    if (const auto doubt = marks.doubt(' ')) refuse_at(marks.place(), *doubt);
    return values;
  }

  NodeNames nodes() const override {
    NodeNames result(file_.string());
    for (const Xml node : nodes_) {
      const std::string name = as_utf8(node.attribute("id").value());
      if (name.empty()) refuse_at(node.offset_debug(), "the node has no id");
      if (!result.add(name)) refuse_at(node.offset_debug(), fmt::format("there is a node {} already", excerpt(name)));
    }
    return result;
  }

  std::vector<Edge> edges(const NodeNames& known, const WeightsName& weights) const override {
    const auto named = edge_keys_.find(lower_case(weights.value_or("weight")));
    if (named == edge_keys_.end() && weights && weights != "none")
      refuse(file_, fmt::format("the edges have no attribute {}", excerpt(*weights)));
    const XmlKeys keys = named == edge_keys_.end() ? XmlKeys() : named->second;
    std::vector<Edge> result;
    for (const Xml edge : edges_) {
      const auto end = [&](const char* which) {
        const Index node = known.find(Cell{attribute_of(edge, which)});
        if (node < 0) refuse_at(edge.offset_debug(), known.lacks(attribute_of(edge, which)));
        return node;
      };
      const std::string_view word = text_of(edge, keys);
      const std::optional<double> weight = word.empty() ? 1 : parse_number(word);
      result.push_back({end("source"), end("target"), weight.value_or(1)});
      if (const auto fault = weight_fault(word, weight)) refuse_at(place_of(edge, keys), *fault);
    }
    return result;
  }

  void write(const std::filesystem::path& out, const ColumnList& columns, const Signal& values) const override {
    const Signal before = numbers(columns);
    Changes changes;
    for (Index row = 0; row < values.rows(); ++row) {
      std::string added;
      for (Index k = 0; k < values.cols(); ++k) {
        if (!is_new_value(before(row, k), values(row, k))) continue;
        const XmlKeys& keys = keys_[columns[k]];
        const std::string number = fmt::to_string(values(row, k));
        const Xml data = data_of(nodes_[row], keys);
        if (const Xml old = data.text().data()) {
          const std::size_t at = old.offset_debug();
          changes.push_back({at, text_.find(old.type() == pugi::node_cdata ? "]]>" : "<", at), number});
        } else if (data) {
          insert(data, number, changes);
        } else {
          added += fmt::format("<data key=\"{}\">{}</data>", attribute_of(keys[0], "id"), number);
        }
      }
      if (!added.empty()) insert(nodes_[row], added, changes);
    }
    for (Index k = 0; k < values.cols(); ++k) {
      if ((values.col(k) == before.col(k) || values.col(k).isNaN()).all()) continue;
      for (const Xml key : keys_[columns[k]]) make_real(key, changes);
    }

    write_file(out, encode_text(spliced(text_, std::move(changes)), encoding_));
  }

 private:
  using Changes = std::vector<ByteSplice>;

  [[noreturn]] void refuse_at(std::size_t offset, std::string_view cause) const {
    TextScanner(file_, text_).refuse(std::string_view(text_).substr(std::min(offset, text_.size())), cause);
  }

  static std::size_t place_of(Xml element, const XmlKeys& keys) {
    const Xml data = data_of(element, keys);
    return (data ? data : element).offset_debug();
  }

  void declare(Xml key) {
    const std::string name = as_utf8(key.attribute("attr.name").as_string(key.attribute("id").value()));
    const std::string_view owner = key.attribute("for").as_string("all");
    if (owner == "edge" || owner == "all") edge_keys_[lower_case(name)].push_back(key);
    if (owner != "node" && owner != "all") return;
    const std::size_t column = std::find(names_.begin(), names_.end(), name) - names_.begin();
    if (column == names_.size()) names_.push_back(name);
    keys_.resize(names_.size());
    keys_[column].push_back(key);
  }

  /// The `>` of an element's opening tag. One may stand within quotes too.
  std::size_t tag_end(Xml element) const {
    std::size_t at = text_.find_first_of("\"'>", element.offset_debug());
    while (text_[at] != '>') at = text_.find_first_of("\"'>", text_.find(text_[at], at + 1) + 1);
    return at;
  }

  /// Puts `content` first in an element, but for a description, which the schema wants before it.
  void insert(Xml element, const std::string& content, Changes& changes) const {
    std::size_t at = tag_end(element);
    if (text_[at - 1] == '/') {
      changes.push_back({at - 1, at + 1, fmt::format(">{}</{}>", content, element.name())});
      return;
    }
    if (const Xml description = element.child("desc")) {
      at = tag_end(description);
      if (text_[at - 1] != '/') at = text_.find('>', text_.find("</desc", at));
    }
    changes.push_back({at, at + 1, '>' + content});
  }

  /// Changes an integer key's attr.type to double, since other programs parse the values by that type.
  void make_real(Xml key, Changes& changes) const {
    const std::string_view type = attribute_of(key, "attr.type");
    if (type == "boolean") refuse_at(key.offset_debug(), "a boolean cannot hold the result: write a table");
    if (type != "int" && type != "integer" && type != "long") return;
    const std::size_t at = text_.find(type, text_.find("attr.type", key.offset_debug()));
    if (at < tag_end(key)) changes.push_back({at, at + type.size(), "double"});
  }

  std::filesystem::path file_;
  std::string text_;
  Encoding encoding_;
  pugi::xml_document document_;
  std::vector<Xml> nodes_, edges_;
  std::vector<std::string> names_;
  std::vector<XmlKeys> keys_;
  std::map<std::string, XmlKeys> edge_keys_;
};

NamedGraph read_graphml_graph(const std::filesystem::path& file, const WeightsName& weights) {
  const GraphMlText graph(file);
  const NodeNames nodes = graph.nodes();
  return named_graph(nodes, graph.edges(nodes, weights));
}

void write_graphml(const std::filesystem::path& file, const NamedGraph& graph) {
  std::string text = R"(<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="double"/>
<graph edgedefault="undirected">
)";
  std::vector<std::string> ids(graph.edges.nodes);
  for (Index node = 0; node < graph.edges.nodes; ++node) {
    for (const unsigned char c : as_utf8(name_of_node(graph, node))) {
      const bool reserved = c < ' ' || c == '&' || c == '<' || c == '"';
      ids[node] += reserved ? fmt::format("&#{};", int{c}) : std::string(1, char(c));
    }
    text += fmt::format("<node id=\"{}\"/>\n", ids[node]);
  }
  for (const auto& [a, b, weight] : graph.edges.edges) {
    text += fmt::format("<edge source=\"{}\" target=\"{}\"><data key=\"w\">{}</data></edge>\n", ids[a], ids[b], weight);
  }
  write_file(file, text + "</graph>\n</graphml>\n");
}

}  // namespace

Format graphml_format() {
  return graph_format({.name = "GraphML", .extensions = {".graphml"}, .write = write_graphml}, read_graphml_graph);
}

std::unique_ptr<GraphMl> read_graphml(const std::filesystem::path& file) { return std::make_unique<GraphMlText>(file); }

}  // namespace selvage::detail
