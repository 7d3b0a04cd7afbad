#pragma once

#include <optional>
#include <string>
#include <vector>

namespace selvage::detail {

/// A test of a field's values, such as `intensity>=100`. `==` and `!=` may have a list: `classification==2,6`.
struct FieldCondition {
  /// A missing value passes no test.
  bool holds_for(double value) const;

  std::string field;
  /// Whether a value passes that is less than the numbers, equal to one, or greater.
  bool less = false, equal = false, greater = false;
  std::vector<double> numbers = {};
};

/// Nothing if the text has no `==`, `!=`, `<` or `>` before a number, or names a file. Throws InputError for a list
/// after any other than the first two.
std::optional<FieldCondition> parse_field_condition(const std::string& text);

}  // namespace selvage::detail
