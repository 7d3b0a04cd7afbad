#pragma once

#include <string>

/// The parts of the manual that are made from the library's tables, in Markdown. `./dev docs` writes them.
namespace selvage::cli {

/// All of docs/options.md.
std::string options_page();

/// The table in docs/formats.md.
std::string formats_table();

}  // namespace selvage::cli
