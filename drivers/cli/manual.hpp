#pragma once

#include <string>

#include <selvage/option_table.hpp>

/// What is made from the library's table of options for people and their shells.
namespace selvage::cli {

/// The table, and --json.
std::vector<Option> flags();

/// Their names with commas between, or "every command".
std::string commands_taking(const Option& flag);

/// `selvage --help`.
std::string general_help();

/// selvage(1), in roff.
std::string manual_page();

/// A script for Bash.
std::string completion_script();

}  // namespace selvage::cli
