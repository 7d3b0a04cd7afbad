#pragma once

#include <selvage/detail/text.hpp>
#include <selvage/signal_file.hpp>

namespace selvage::detail {

Table parse_text_table(const TextFile& text);

/// Writes text that parse_text_table can read in only one way.
void write_text_table(const std::filesystem::path& file, const Table& table);

}  // namespace selvage::detail
