#include <selvage/detail/binary_number.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <type_traits>

namespace selvage::detail {
namespace {

/// Calls `function` with a zero of the C++ type that `type` stands for.
template <class Function>
auto with_native_type(NumberType type, Function function) {
  // clang-format off
  switch (type) {
    case NumberType::int8:    return function(std::int8_t{});
    case NumberType::uint8:   return function(std::uint8_t{});
    case NumberType::int16:   return function(std::int16_t{});
    case NumberType::uint16:  return function(std::uint16_t{});
    case NumberType::int32:   return function(std::int32_t{});
    case NumberType::uint32:  return function(std::uint32_t{});
    case NumberType::int64:   return function(std::int64_t{});
    case NumberType::uint64:  return function(std::uint64_t{});
    case NumberType::float32: return function(float{});
    case NumberType::float64: break;
  }
  // clang-format on
  return function(double{});
}

template <class Number>
Number saturate(double value) {
  if constexpr (std::is_integral_v<Number>) {
    using Limits = std::numeric_limits<Number>;
    if (std::isnan(value)) return 0;
    if (value <= static_cast<double>(Limits::min())) return Limits::min();
    if (value >= static_cast<double>(Limits::max())) return Limits::max();
    value = std::round(value);
  }
  return static_cast<Number>(value);
}

}  // namespace

std::size_t size_of(NumberType type) {
  return with_native_type(type, []<class Number>(Number) { return sizeof(Number); });
}

double nearest_in(NumberType type, double value) {
  return with_native_type(type, [&]<class Number>(Number) { return static_cast<double>(saturate<Number>(value)); });
}

double load_number(const char* bytes, NumberType type, std::endian order) {
  return with_native_type(type, [&]<class Number>(Number) {
    std::array<char, sizeof(Number)> raw{};
    std::copy_n(bytes, raw.size(), raw.begin());
    if (order != std::endian::native) std::reverse(raw.begin(), raw.end());
    return static_cast<double>(std::bit_cast<Number>(raw));
  });
}

void append_number(std::string& bytes, double value, NumberType type, std::endian order) {
  with_native_type(type, [&]<class Number>(Number) {
    auto raw = std::bit_cast<std::array<char, sizeof(Number)>>(saturate<Number>(value));
    if (order != std::endian::native) std::reverse(raw.begin(), raw.end());
    bytes.append(raw.data(), raw.size());
  });
}

}  // namespace selvage::detail
