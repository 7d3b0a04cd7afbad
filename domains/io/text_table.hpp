#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include <selvage/signal_file.hpp>

namespace selvage::detail {

/// Finds the separator, the decimal mark and the header from `text` itself, which is already decoded.
Table parse_text_table(const std::filesystem::path& file, std::string_view text);

}  // namespace selvage::detail
