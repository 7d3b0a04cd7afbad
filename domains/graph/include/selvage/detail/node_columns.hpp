#pragma once

#include <cmath>
#include <filesystem>
#include <optional>

#include <selvage/detail/node_names.hpp>
#include <selvage/detail/table_reader.hpp>

namespace selvage::detail {

using ColumnList = std::vector<int>;

/// Values with a row for each node: the columns of a table, or the attributes in a graph's own file.
class NodeColumns {
 public:
  virtual ~NodeColumns() = default;

  virtual const std::filesystem::path& file() const = 0;
  /// One for each column. It is empty where the column has none.
  virtual const std::vector<std::string>& names() const = 0;
  /// Those that hold values, and not names, labels or row numbers.
  virtual ColumnList numeric() const = 0;
  /// Throws InputError for the first cell that holds other text.
  virtual Signal numbers(const ColumnList& columns) const = 0;
  /// Throws InputError for a name that is empty or repeated.
  virtual NodeNames nodes() const = 0;
  /// Writes a copy of the file in which only those cells differ whose values do.
  virtual void write(const std::filesystem::path& out, const ColumnList& columns, const Signal& values) const = 0;

  /// By names, or numbers from 1, with commas between. Two with a hyphen or a colon between stand for the range from
  /// one to the other. Nothing unless all are found.
  std::optional<ColumnList> find(std::string_view list) const;
  /// The same, or an InputError that says which there are.
  ColumnList require(std::string_view list) const;
  /// The columns as a list that find() accepts.
  std::string describe(const ColumnList& columns) const;
};

/// Writes a new table of the nodes' names and `values`, which stand for `columns`.
void write_node_table(const std::filesystem::path& out, const NodeNames& nodes, const std::vector<std::string>& columns,
                      const Signal& values);

/// Whether a filter has changed a value, where NaN stands for a missing one.
inline bool is_new_value(double before, double after) { return before != after && !std::isnan(after); }

/// 1 or 0 for the words of a mask.
inline std::optional<double> truth_value(std::string_view word) {
  if (is_keyword(word, "true")) return 1;
  return is_keyword(word, "false") ? std::optional(0.0) : std::nullopt;
}

/// The rules of a table whose rows begin with names of nodes, which may be any text.
inline TableRules rules_for_nodes(std::function<bool(const RowCandidate&)> is_row) {
  return {.content = TableContent::any_text,
          .comments = TableComments::mark_then_blank,
          .second_heading = SecondHeading::row,
          .is_row = std::move(is_row)};
}

/// A table of text that is held whole, so that it can be written back.
class NodeTable : public NodeColumns {
 public:
  explicit NodeTable(const std::filesystem::path& file);

  const std::filesystem::path& file() const override { return table_.text.file; }
  const std::vector<std::string>& names() const override { return names_; }
  ColumnList numeric() const override;
  Signal numbers(const ColumnList& columns) const override;
  NodeNames nodes() const override;
  void write(const std::filesystem::path& out, const ColumnList& columns, const Signal& values) const override;

  Index rows() const { return table_.rows(); }
  [[noreturn]] void refuse(Index row, std::string_view cause) const { table_.refuse(row, cause); }

  /// The column that would name the nodes.
  int key() const { return key_; }
  std::string_view key_of(Index row) const { return cell(row, key_).text; }
  /// Whether that column surely names them: by its header, or because it holds mostly text.
  bool has_names() const;
  bool has_whole_keys() const;

 private:
  const Cell& cell(Index row, int column) const { return table_[row][column]; }
  /// How many cells of a column hold numbers, and how many other text.
  std::pair<Index, Index> count_cells(int column) const;

  CellTable table_;
  std::vector<std::string> names_;
  int key_ = 0;
};

}  // namespace selvage::detail
