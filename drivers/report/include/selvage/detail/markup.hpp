#pragma once

#include <string>
#include <string_view>

namespace selvage::detail {

/// Any bytes as text in an element or an attribute of HTML or SVG. Text that is not UTF-8 is taken for Windows-1252.
/// Control characters, and those that reverse the direction of writing, become U+FFFD.
std::string as_markup(std::string_view text);

/// Any bytes as one word of a shell's command. Those that cannot be shown are in $'…', as in Bash and Zsh.
std::string as_shell_word(std::string_view text);

}  // namespace selvage::detail
