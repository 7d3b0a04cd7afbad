// The edge lists that NetworkX writes with Python's own notation: dictionaries of attributes, and tuples as nodes.
#include <fmt/format.h>
#include <algorithm>

#include "edge_collector.hpp"
#include "graph_codec.hpp"

namespace selvage::detail {
namespace {

using PythonWords = std::vector<std::string_view>;

/// Splits at the separators that are outside brackets and, if `has_strings`, outside Python's quotes.
PythonWords split_python(std::string_view text, char separator, bool has_strings) {
  PythonWords words;
  std::ptrdiff_t depth = 0;
  std::size_t begin = 0;
  char quote = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const char c = text[k];
    if (quote != 0) {
      if (c == quote) quote = 0;
      if (c == '\\') ++k;
    } else if (has_strings && (c == '\'' || c == '"')) {
      quote = c;
    } else if (c == '(' || c == '[' || c == '{') {
      ++depth;
    } else if (c == ')' || c == ']' || c == '}') {
      depth = std::max<std::ptrdiff_t>(depth - 1, 0);
    } else if (c == separator && depth == 0) {
      words.push_back(trim_blanks(text.substr(begin, k - begin)));
      begin = k + 1;
    }
  }
  words.push_back(trim_blanks(text.substr(begin)));
  if (separator == ' ') std::erase(words, "");
  return words;
}

bool is_enclosed(std::string_view text, std::string_view marks) {
  return text.size() > 1 && text.front() == marks[0] && text.back() == marks[1];
}

std::string_view inside_of(std::string_view text) { return trim_blanks(text.substr(1, text.size() - 2)); }

/// What stands within np.float64(2.0), Decimal('2.0') or '2.0'.
std::string_view plain_literal(std::string_view word) {
  const auto is_string = [&] { return is_enclosed(word, "''") || is_enclosed(word, "\"\""); };
  if (const std::size_t open = word.find('('); !is_string() && open != word.npos && open > 0 && word.ends_with(')'))
    word = inside_of(word.substr(open));
  return is_string() ? inside_of(word) : word;
}

/// The two ends, and then the dictionary or the numbers. A name may hold a bracket that is never closed.
PythonWords networkx_words(std::string_view line, char separator) {
  line = trim_blanks(line);
  PythonWords words = split_python(line, separator, false);
  const auto dictionary = std::ranges::find_if(words, [](std::string_view word) { return word.starts_with('{'); });
  if (dictionary != words.end() && line.ends_with('}')) {
    // Its strings may hold brackets, so it ends only with the line.
    *dictionary = {dictionary->data(), end_of(line)};
    words.erase(dictionary + 1, words.end());
  } else if (const std::size_t open = line.find('{'); open != line.npos && line.ends_with('}')) {
    std::vector<Cell> cells;
    split_cells(line.substr(0, open), separator, cells);
    words.clear();
    for (const Cell& cell : Cells(cells).first(filled_cells(cells))) words.push_back(cell.text);
    words.push_back(line.substr(open));
  }
  return words;
}

bool next_networkx_line(LineReader& lines) {
  while (lines.next_filled()) {
    if (!is_comment(lines.line(), TableComments::mark_then_blank)) return true;
  }
  return false;
}

bool has_dictionary(const PythonWords& words) {
  if (words.empty() || !is_enclosed(words.back(), "{}")) return false;
  return words.back().size() == 2 || words.back().find(':') != std::string_view::npos;
}

/// The value of a key, in any case. Nothing if the dictionary lacks it.
std::optional<std::string_view> dictionary_value(std::string_view dictionary, std::string_view lower_case_key) {
  for (const std::string_view item : split_python(inside_of(dictionary), ',', true)) {
    const PythonWords pair = split_python(item, ':', true);
    if (pair.size() == 2 && is_keyword(plain_literal(pair[0]), lower_case_key)) return plain_literal(pair[1]);
  }
  return std::nullopt;
}

}  // namespace

std::optional<char> networkx_separator(LineReader& lines) {
  lines.joins_quoted_lines = false;
  const std::string line(next_networkx_line(lines) ? lines.line() : "");
  lines.rewind();
  const auto is_tuple = [](std::string_view word) { return is_enclosed(word, "()") && word.find(',') != word.npos; };
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    const PythonWords words = networkx_words(line, separator);
    if (words.size() < 2) continue;
    // Names with blanks count too, so that the message can say what is wrong with them.
    if (has_dictionary(words) ? words.size() == 3 || (separator == ' ' && words.size() > 3)
                              : is_tuple(words[0]) && is_tuple(words[1]))
      return separator;
  }
  return std::nullopt;
}

std::vector<Edge> read_networkx_edges(LineReader& lines, char separator, const NodeNames& nodes, NodeNames* new_nodes,
                                      const WeightsName& weights, std::vector<std::string>& warnings) {
  const std::string key = lower_case(weights.value_or("weight"));
  bool has_key = false, has_attributes = false;
  const auto weight_in = [&](const PythonWords& words) -> std::optional<std::string_view> {
    if (words.size() == 2 || weights == "none") return std::nullopt;
    if (!has_dictionary(words)) return !weights || weights == "3" ? std::optional(words[2]) : std::nullopt;
    has_attributes = has_attributes || words[2].size() > 2;
    return dictionary_value(words[2], key);
  };
  const auto read_lines = [&](EdgeCollector& edges) {
    for (std::optional<bool> dictionaries; next_networkx_line(lines);) {
      const PythonWords words = networkx_words(lines.line(), separator);
      if (!dictionaries) dictionaries = has_dictionary(words);
      if (*dictionaries && !has_dictionary(words))
        lines.refuse("expected two nodes and a dictionary, as in the first edge");
      if (words.size() > 3)
        lines.refuse(
            "there are more than two nodes and a weight; if names hold the delimiter, write the list with another");
      if (words.size() < (has_dictionary(words) ? 3U : 2U)) lines.refuse("expected two nodes");
      const std::optional<std::string_view> word = weight_in(words);
      has_key = has_key || word;
      // Python writes no decimal comma.
      std::optional<double> weight = !word ? 1 : word->find(',') == word->npos ? parse_number(*word) : std::nullopt;
      if (!weight) weight = truth_value(*word);
      edges.add({words[0]}, {words[1]}, weight.value_or(1));
      if (const auto fault = weight_fault(word.value_or(""), weight)) lines.refuse(*fault);
    }
  };
  std::vector<Edge> edges = EdgeCollector::run(nodes, lines, 0, read_lines, new_nodes);
  if (!has_key && weights && weights != "none")
    refuse(lines.file(), fmt::format("the edges have no attribute {}", excerpt(*weights)));
  if (!has_key && has_attributes)
    warnings.push_back(
        fmt::format("{}: no attribute is named weight, so all edges count alike", lines.file().string()));
  return edges;
}

}  // namespace selvage::detail
