#pragma once

#include <numeric>

#include <selvage/detail/node_columns.hpp>

#include "contents.hpp"

namespace selvage::detail {

/// A Table in memory, with the columns that it would have in a file. Its rows are named by their numbers.
class TableColumns : public NodeColumns {
 public:
  explicit TableColumns(const Dataset& data) : file_(name_of(data)), table_(table_of(data)) {
    table_.names.resize(table_.values.cols());
  }

  const std::filesystem::path& file() const override { return file_; }
  const std::vector<std::string>& names() const override { return table_.names; }
  Signal numbers(const ColumnList& columns) const override { return table_.values(Eigen::all, columns); }

  ColumnList numeric() const override {
    ColumnList all(table_.values.cols());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  NodeNames nodes() const override {
    NodeNames numbers;
    for (Index row = 0; row < table_.values.rows(); ++row) numbers.add(std::to_string(row));
    return numbers;
  }

  void write(const std::filesystem::path& out, const ColumnList& columns, const Signal& values) const override {
    Table table = table_;
    table.values(Eigen::all, columns) = values;
    if (table.names[0].empty()) table.names.clear();
    write_signal(out, table);
  }

 private:
  std::filesystem::path file_;
  Table table_;
};

}  // namespace selvage::detail
