#pragma once

#include <span>

#include <selvage/detail/base64.hpp>
#include <selvage/detail/report_page.hpp>

namespace selvage::detail {

/// The bytes of all the arrays of a page. Base64 makes them a third more.
inline constexpr double most_page_data = 13e6;
/// The rows of the table of places.
inline constexpr std::size_t most_places = 10;

/// Some of the elements in one channel, or in three for a colour. An array with no columns is left out.
struct ValueBlock {
  Index channel = 0;
  Signal before = {}, after = {}, removed = {}, noise = {};
  /// Further members of its JSON object, each with a comma after it.
  std::string members = {};
};

/// What one element takes in a block that has all four arrays.
double bytes_per_element(const ValueKind& kind);

/// The JSON members `blocks`, with values of 8 or 16 bits, and `scales`, with the ends of each channel's colour scales.
/// What was removed has a sign, unless it is a distance.
std::string blocks_json(const std::vector<ValueBlock>& blocks, const ValueKind& kind, bool is_distance = false);

/// So many of the numbers from 0 to `count` − 1, evenly spaced, with the first among them.
std::vector<Index> evenly_spaced(Index count, Index wanted);

/// A JSON string with the array's bytes.
template <class T>
std::string packed(const std::vector<T>& numbers) {
  return '"' + to_base64({reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(T)}) + '"';
}

/// A count with commas, such as 1,024.
std::string grouped(double count);

}  // namespace selvage::detail
