#pragma once

#include <optional>
#include <string>

#include <selvage/detail/binary_number.hpp>

namespace selvage::detail {

/// How a number is written as text.
struct NumberFormat {
  NumberType type = NumberType::float64;
  std::optional<int> decimals = {};  ///< Without it, the fewest digits that read back as the same `type`.

  /// The value that the text stands for.
  double round(double value) const;
  void append(std::string& text, double value) const;
};

}  // namespace selvage::detail
