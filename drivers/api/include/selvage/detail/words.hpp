#pragma once

#include <string>
#include <vector>

namespace selvage::detail {

/// The words between the separators.
std::vector<std::string> split_at(std::string_view text, char separator);

/// ": did you mean X?" for the candidate that `word` could be a typing error for, or nothing.
std::string suggestion(std::string_view word, const std::vector<std::string>& candidates);

}  // namespace selvage::detail
