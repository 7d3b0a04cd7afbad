#include "reference.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <map>

#include <selvage/format_table.hpp>

#include "manual.hpp"

namespace selvage::cli {
namespace {

std::string as_markdown(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (std::string_view("\\|*_<$`").find(c) != std::string_view::npos) escaped += '\\';
    escaped += c;
  }
  return escaped;
}

std::string command_section(const Operation& command, const std::vector<Option>& sorted) {
  std::vector<std::string_view> names;
  for (const Option& flag : sorted) {
    if (flag.applies_to(command)) names.push_back(flag.name);
  }
  return fmt::format("\n### {0}\n\n`selvage {0} {1}`\n\n{2}. For example: `{3}`\n\nFlags: `--{4}`\n", command.name,
                     fmt::join(command.files, " "), as_markdown(command.summary), command.example,
                     fmt::join(names, "` `--"));
}

std::string flag_row(const Option& flag) {
  return fmt::format("| `--{}{}{}` | {} | {}. | {} |\n", flag.name, flag.value.empty() ? "" : " ", flag.value,
                     commands_taking(flag), as_markdown(flag.help), as_markdown(flag.accepted_values()));
}

std::string_view domain_in_words(std::string_view domain) {
  static const std::map<std::string_view, std::string_view> words{{"cloud", "point cloud"},
                                                                  {"grid", "raster data"},
                                                                  {"tetrahedra", "volume mesh"},
                                                                  {"table", "table of values"},
                                                                  {"complex", "simplicial complex"}};
  return words.contains(domain) ? words.at(domain) : domain;
}

std::string_view access_in_words(const FormatRow& row) {
  if (row.reads) return row.writes ? "read, write" : "read";
  return row.writes ? "write" : "not in this build";
}

}  // namespace

std::string options_page() {
  std::vector<Option> sorted = flags();
  std::ranges::stable_sort(sorted, {}, &Option::name);
  std::string page = R"(# Commands and flags

<!-- ./dev docs writes this page from drivers/api/option_table.cpp. Edit that file. -->

This page lists every [command](#commands) and every [flag](#flags). `selvage COMMAND --help` prints the same for one command.
[command-line.md](command-line.md) explains lengths, fields, the JSON output and exit statuses.

## Commands
)";
  for (const Operation& command : operations()) page += command_section(command, sorted);
  page += R"(
## Flags

A flag whose meaning depends on the command has a row for each meaning.

| flag | commands | meaning | accepted values |
|---|---|---|---|
)";
  for (const Option& flag : sorted) page += flag_row(flag);
  return page;
}

std::string formats_table() {
  std::string table = "| format | extensions | holds | access | optional library |\n|---|---|---|---|---|\n";
  for (FormatRow& row : format_table()) {
    std::ranges::transform(row.domains, row.domains.begin(), domain_in_words);
    table += fmt::format("| {} | `{}` | {} | {} | {} |\n", row.name, fmt::join(row.extensions, "` `"),
                         fmt::join(row.domains, ", "), access_in_words(row), row.library);
  }
  return table;
}

}  // namespace selvage::cli
