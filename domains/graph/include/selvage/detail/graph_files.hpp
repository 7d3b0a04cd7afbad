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

/// An adjacency matrix in coordinate form, whose nodes are named 1 to size(). Making one reads only its header.
class MatrixMarket {
 public:
  explicit MatrixMarket(const std::filesystem::path& file);

  Index size() const { return size_; }
  /// Whether it lists each direction by itself.
  bool is_general() const { return general_; }
  /// Called once.
  std::vector<Edge> edges(const NodeNames& nodes, bool weighted);

 private:
  bool next_words();
  Index integer(std::size_t word, std::string_view what) const;

  LineReader lines_;
  std::vector<Cell> words_;
  bool pattern_ = false, general_ = false;
  Index size_ = 0, entries_ = 0;
};

/// Its columns are the nodes' attributes.
class GraphMl : public NodeColumns {
 public:
  virtual std::vector<Edge> edges(const NodeNames& nodes, const WeightsName& weights) const = 0;
  /// Whether it says that its edges have a direction.
  virtual bool is_directed() const = 0;
};

std::unique_ptr<GraphMl> read_graphml(const std::filesystem::path& file);

}  // namespace selvage::detail
