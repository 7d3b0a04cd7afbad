#pragma once

#include <string_view>
#include <vector>

/// The registry of file formats, for programs that list it. It is not promised.
namespace selvage {

struct FormatRow {
  std::string_view name;
  std::vector<std::string_view> extensions;
  /// The domains whose data it holds, such as "mesh" and "cloud".
  std::vector<std::string_view> domains;
  /// Both are false if this build lacks the format's library.
  bool reads, writes;
  /// The optional library without which no file of the format opens. Empty if there is none.
  std::string_view library;
};

/// In the registry's order. A format that serves several domains in the same way has one row.
std::vector<FormatRow> format_table();

}  // namespace selvage
