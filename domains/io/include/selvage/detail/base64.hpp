#pragma once

#include <string>
#include <string_view>

namespace selvage::detail {

std::string to_base64(std::string_view bytes);

/// Skips white space. This and the next throw InputError with the cause alone.
std::string from_base64(std::string_view text);

/// Appends the bytes of the four digits at `position`, which moves past them.
void decode_base64_group(std::string_view text, std::size_t& position, std::string& bytes);

}  // namespace selvage::detail
