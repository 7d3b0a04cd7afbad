#pragma once

#include <selvage/option_table.hpp>

namespace selvage::detail {

/// The text from which set_option would set the option as `options` has it; nothing if it is not set. Throws
/// InputError for a value that the option does not take, and for data in memory, which has no text.
std::optional<std::string> option_text(const Operation& operation, AnyOptions options, const Option& option);

}  // namespace selvage::detail
