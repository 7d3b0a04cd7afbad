#pragma once

#include <memory>

#include <selvage/detail/node_columns.hpp>
#include <selvage/graph.hpp>

/// Each reader numbers the nodes as `nodes` does, and throws InputError with the first line at fault.
namespace selvage::detail {

/// The column or attribute that holds the weights; "none" for unit weights, and nothing for the usual one.
using WeightsName = std::optional<std::string>;

/// Why `word`, which was read as `value`, cannot be a weight. Nothing if it can.
std::optional<std::string> weight_fault(std::string_view word, std::optional<double> value);

std::vector<Edge> read_edge_list(const std::filesystem::path& file, const NodeNames& nodes, const WeightsName& weights,
                                 std::vector<std::string>& warnings);

/// The separator, if the first line is an edge as NetworkX writes it, with a dictionary or with tuples for its nodes.
/// Leaves `lines` rewound.
std::optional<char> networkx_separator(LineReader& lines);

/// An adjacency matrix, whose nodes are named by their numbers. Making one reads only its header.
class AdjacencyMatrix {
 public:
  virtual ~AdjacencyMatrix() = default;

  Index size() const { return size_; }
  /// The number of the first node.
  Index first() const { return first_; }
  /// Whether it lists each direction by itself.
  bool is_general() const { return general_; }
  /// Adds the nodes' names, in their order.
  void name_nodes(NodeNames& nodes) const;
  /// False for unit weights. Throws InputError for a name.
  bool takes_entries(const WeightsName& weights) const;

  /// One of these two is called, once.
  virtual std::vector<Edge> edges(const NodeNames& nodes, bool weighted) = 0;
  NamedGraph graph(const WeightsName& weights);

 protected:
  AdjacencyMatrix(std::filesystem::path file, Index first) : file_(std::move(file)), first_(first) {}

  std::filesystem::path file_;
  Index first_, size_ = 0;
  bool general_ = false;
};

/// Whether the name is that of Matrix Market or of SciPy's .npz.
bool is_matrix_file(const std::filesystem::path& file);
std::unique_ptr<AdjacencyMatrix> open_matrix(const std::filesystem::path& file);

class MatrixMarket : public AdjacencyMatrix {
 public:
  explicit MatrixMarket(const std::filesystem::path& file);

  std::vector<Edge> edges(const NodeNames& nodes, bool weighted) override;

 private:
  bool next_words();
  Index integer(std::size_t word, std::string_view what) const;
  Index node_number(std::size_t word) const;
  /// The row at which a column of the array form begins.
  Index first_row(Index column) const { return general_ ? 1 : skew_ ? column + 1 : column; }

  LineReader lines_;
  std::vector<Cell> words_;
  bool dense_ = false, skew_ = false;
  /// How many numbers an entry's value has.
  std::size_t parts_ = 1;
  Index entries_ = 0;
};

/// Its columns are the nodes' attributes.
class GraphMl : public NodeColumns {
 public:
  virtual std::vector<Edge> edges(const NodeNames& nodes, const WeightsName& weights) const = 0;
  /// Whether it says that its edges have a direction.
  virtual bool is_directed() const = 0;
};

std::unique_ptr<GraphMl> read_graphml(const std::filesystem::path& file);

/// The one rule for "directed": some pair has two weights, or is listed in just one direction where that has a meaning,
/// because other pairs are listed both ways or because the file has `declared` it.
inline bool is_directed(const EdgeDirections& directions, bool declared) {
  return directions.are_mixed() || (declared && directions.one_way > 0);
}

}  // namespace selvage::detail
