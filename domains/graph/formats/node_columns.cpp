#include <selvage/detail/node_columns.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <numeric>

#include <selvage/detail/table_writer.hpp>

namespace selvage::detail {

std::optional<ColumnList> NodeColumns::find(std::string_view list) const {
  const auto column = [&](std::string_view word) -> std::optional<int> {
    if (word.empty()) return std::nullopt;
    auto named = std::find(names().begin(), names().end(), word);
    if (named == names().end()) {
      named = std::find_if(names().begin(), names().end(),
                           [&](const std::string& name) { return is_keyword(name, lower_case(word)); });
    }
    const std::int64_t number = named != names().end() ? named - names().begin() + 1 : parse_integer(word).value_or(0);
    return number >= 1 && number <= std::ssize(names()) ? std::optional(int(number - 1)) : std::nullopt;
  };
  const auto range = [&](std::string_view word) -> std::optional<std::pair<int, int>> {
    if (const auto one = column(word)) return std::pair(*one, *one);
    // Names may hold hyphens and colons themselves, as dates and times do.
    for (std::size_t at = word.find_first_of("-:"); at != std::string_view::npos;
         at = word.find_first_of("-:", at + 1)) {
      const auto first = column(word.substr(0, at)), last = column(word.substr(at + 1));
      if (first && last && *first <= *last) return std::pair(*first, *last);
    }
    return std::nullopt;
  };
  if (const auto whole = column(list)) return ColumnList{*whole};
  std::vector<Cell> words;
  split_cells(list, ',', words);
  ColumnList columns;
  std::vector<bool> listed(names().size());
  for (const Cell& word : words) {
    const auto found = range(word.name());
    if (!found) return std::nullopt;
    for (int c = found->first; c <= found->second; ++c) {
      if (!listed[c]) columns.push_back(c);
      listed[c] = true;
    }
  }
  return columns;
}

ColumnList NodeColumns::require(std::string_view list) const {
  if (const auto found = find(list)) return *found;
  ColumnList all(names().size());
  std::iota(all.begin(), all.end(), 0);
  refuse(file(),
         fmt::format("the nodes have no {}; they have {}", excerpt(list), all.empty() ? "no values" : describe(all)));
}

std::string NodeColumns::describe(const ColumnList& columns) const {
  std::vector<std::string> words;
  const auto word = [&](int c) { return names()[c].empty() ? std::to_string(c + 1) : names()[c]; };
  for (std::size_t k = 0; k < columns.size(); ++k) {
    std::size_t last = k;
    while (last + 1 < columns.size() && columns[last + 1] == columns[last] + 1) ++last;
    words.push_back(word(columns[k]));
    if (last >= k + 16) words.back() += ':' + word(columns[k = last]);
  }
  return fmt::format("{}", fmt::join(words, ","));
}

void write_node_table(const std::filesystem::path& out, const NodeNames& nodes, const std::vector<std::string>& columns,
                      const Signal& values) {
  TableWriter table(out);
  table.text("node");
  for (const std::string& column : columns) table.text(column);
  table.end_row();
  for (Index node = 0; node < nodes.size(); ++node) {
    table.text(nodes[node]);
    for (const double value : values.row(node)) table.number(value);
    table.end_row();
  }
  table.finish();
}

}  // namespace selvage::detail
