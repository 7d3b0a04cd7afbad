#include <fmt/format.h>
#include <algorithm>
#include <array>

#include <selvage/detail/complex_files.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/table_writer.hpp>

namespace selvage::detail {
namespace {

/// Takes the next name off a line. Its text is empty at the end of the line, or at a comment.
Cell take_name(const TextScanner& scanner, std::string_view& line) {
  constexpr std::string_view ends = "# \t,;", gaps = ends.substr(1), no_break_space = "\xc2\xa0";
  while (true) {
    line.remove_prefix(std::min(line.find_first_not_of(gaps), line.size()));
    if (line.empty() || line.front() == '#') return {};
    if (line.starts_with(no_break_space)) {
      line.remove_prefix(no_break_space.size());
      continue;
    }
    const bool quoted = line.front() == '"';
    std::size_t end = quoted ? closing_quote(line) : std::min(line.find_first_of(ends), line.size());
    if (!quoted) end = std::min(end, line.substr(0, end).find(no_break_space));
    if (end == std::string_view::npos) scanner.refuse(line, "a quote is not closed");
    const Cell name{trim_blanks(quoted ? line.substr(1, end - 1) : line.substr(0, end)), quoted};
    line.remove_prefix(quoted ? end + 1 : end);
    if (!name.text.empty()) return name;
  }
}

void write_simplices(const std::filesystem::path& file, const TopSimplices& simplices) {
  TableWriter out(file);
  for (const std::vector<int>& top : simplices.tops) {
    for (const int vertex : top)
      out.text(simplices.names.empty() ? std::to_string(vertex) : simplices.names.at(vertex));
    out.end_row();
  }
  out.finish();
}

}  // namespace

TopSimplices read_simplices(const std::filesystem::path& file) {
  const std::string text = TextFile(file).text;
  TextScanner scanner(file, text);
  scanner.require_plain_text();
  TopSimplices result;
  std::unordered_map<std::string, int> numbers;
  // For each vertex, how many simplices there were up to the last that has it.
  std::vector<std::size_t> last_seen;
  while (!scanner.at_end()) {
    std::string_view line = scanner.rest_of_line();
    std::vector<int> top;
    for (Cell name; !(name = take_name(scanner, line)).text.empty();) {
      const auto [entry, is_new] = numbers.try_emplace(name.name(), static_cast<int>(numbers.size()));
      if (is_new) result.names.push_back(entry->first);
      last_seen.resize(numbers.size());
      if (last_seen[entry->second] > result.tops.size())
        scanner.refuse(name.text, fmt::format("the simplex repeats vertex {}", excerpt(name.text)));
      last_seen[entry->second] = result.tops.size() + 1;
      top.push_back(entry->second);
    }
    if (!top.empty()) result.tops.push_back(std::move(top));
  }
  if (result.tops.empty()) refuse(file, "it lists no simplices");
  return result;
}

Format simplices_format() {
  return {.name = "list of simplices",
          .domain = "complex",
          .extensions = {".simplices"},
          .read = read_simplices,
          .write = write_simplices};
}

NamedComplex::NamedComplex(std::filesystem::path file, TopSimplices simplices)
    : file_(std::move(file)), complex_(std::vector<std::vector<int>>()), names_(std::move(simplices.names)) {
  for (const auto& top : simplices.tops) {
    for (const int v : top) highest_ = std::max(highest_, v);
  }
  complex_ = naming_file(file_, [&] { return Complex(std::move(simplices.tops)); });
  for (int v = 0; v < std::ssize(names_); ++v) numbers_.emplace(names_[v], v);
}

const SimplexList& NamedComplex::simplices(int k) const {
  if (k > complex_.dimension())
    refuse(file_, fmt::format("the complex has dimension {}, and so no {}", complex_.dimension(), simplices_name(k)));
  return naming_file(file_, [&]() -> const SimplexList& { return complex_.simplices(k); });
}

std::optional<int> NamedComplex::vertex(const std::string& name) const {
  if (names_.empty()) {
    const std::int64_t number = parse_integer(name).value_or(-1);
    return number >= 0 && number <= highest_ ? std::optional(static_cast<int>(number)) : std::nullopt;
  }
  const auto found = numbers_.find(name);
  return found != numbers_.end() ? std::optional(found->second) : std::nullopt;
}

std::string simplices_name(int k) {
  constexpr std::array usual{"vertices", "edges", "faces", "cells"};
  return k < std::ssize(usual) ? usual[k] : fmt::format("{}-simplices", k);
}

}  // namespace selvage::detail
