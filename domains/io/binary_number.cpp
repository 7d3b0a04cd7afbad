#include <selvage/detail/binary_number.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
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

double power_of_two(int exponent) { return std::bit_cast<double>(static_cast<std::uint64_t>(exponent + 1023) << 52); }

/// IEEE's binary16, which C++20 lacks.
struct Float16 {
  static constexpr double largest = 65504;

  Float16() = default;
  /// A finite value must be within ±largest.
  explicit Float16(double value) : bits(std::signbit(value) ? 0x8000 : 0) {
    if (!std::isfinite(value)) {
      bits |= std::isnan(value) ? 0x7e00 : 0x7c00;
      return;
    }
    const int exponent = std::max(static_cast<int>(std::bit_cast<std::uint64_t>(value) >> 52 & 0x7ff) - 1023, -14);
    // A significand that rounds up to 2048 carries into the exponent.
    bits |= ((exponent + 14) << 10) + std::lrint(std::abs(value) * power_of_two(10 - exponent));
  }

  explicit operator double() const {
    const int exponent = bits >> 10 & 0x1f, fraction = bits & 0x3ff;
    double magnitude = (exponent == 0 ? fraction : fraction + 0x400) * power_of_two(std::max(exponent, 1) - 25);
    if (exponent == 0x1f) magnitude = fraction == 0 ? std::numeric_limits<double>::infinity() : std::nan("");
    return (bits & 0x8000) != 0 ? -magnitude : magnitude;
  }

  std::uint16_t bits = 0;
};

/// Likewise, and passes whether to swap bytes as a compile-time constant, so that the loop has no branch for it.
template <class Function>
void with_coded_type(const NumberCoding& coding, Function function) {
  const auto with_order = [&](auto zero) {
    coding.order == std::endian::native ? function(zero, std::false_type{}) : function(zero, std::true_type{});
  };
  coding.half ? with_order(Float16{}) : with_native_type(coding.type, with_order);
}

template <std::size_t size, bool swap>
void copy_number(const void* from, void* to) {
  if constexpr (swap) {
    std::reverse_copy(static_cast<const char*>(from), static_cast<const char*>(from) + size, static_cast<char*>(to));
  } else {
    std::memcpy(to, from, size);
  }
}

template <class Integer>
Integer to_stored_integer(double value, double ceiling, StoreCounts& counts) {
  constexpr auto floor = static_cast<double>(std::numeric_limits<Integer>::min());
  // The same as std::round, but inline.
  constexpr double just_under_half = 0.5 - 0x1p-54;
  if (value > floor - 0.5 && value < ceiling + 0.5) [[likely]] {
    const auto number = static_cast<Integer>(value + std::copysign(just_under_half, value));
    counts.rounded += static_cast<double>(number) != value;
    return number;
  }
  counts.clamped += value < floor || value > ceiling;
  return saturate<Integer>(std::min(value, ceiling));
}

template <class Float>
Float to_stored_float(double value, StoreCounts& counts) {
  double largest = Float16::largest;
  if constexpr (std::is_floating_point_v<Float>) largest = std::numeric_limits<Float>::max();
  if (std::abs(value) > largest && !std::isinf(value)) [[unlikely]] {
    ++counts.clamped;
    value = std::copysign(largest, value);
  }
  return static_cast<Float>(value);
}

// These two take their arguments by value. Through a reference, each store might alias them and force a reload.

template <class Number, bool swap>
void load_run(NumberCoding coding, NumberRun run, const char* bytes, double* values) {
  if (coding.intercept == 0) coding.intercept = -0.0;  // adding +0 would turn −0 into +0
  for (std::ptrdiff_t k = 0; k < run.count; ++k) {
    Number number{};
    copy_number<sizeof(Number), swap>(bytes + k * run.byte_step, &number);
    values[k * run.value_step] = coding.slope * static_cast<double>(number) + coding.intercept;
  }
}

template <class Number, bool swap>
StoreCounts store_run(NumberCoding coding, NumberRun run, const double* values, char* bytes, StoreCounts counts) {
  const bool scaled = coding.is_scaled();
  const double ceiling = std::min(coding.ceiling, nearest_in(coding.type, coding.ceiling));
  for (std::ptrdiff_t k = 0; k < run.count; ++k) {
    double value = values[k * run.value_step];
    if (scaled) value = (value - coding.intercept) / coding.slope;
    if (std::isnan(value)) [[unlikely]] {
      counts.missing += std::is_integral_v<Number>;
      if (!std::isnan(coding.missing)) value = coding.missing;
    }
    Number number{};
    if constexpr (std::is_integral_v<Number>) {
      number = to_stored_integer<Number>(value, ceiling, counts);
    } else {
      number = to_stored_float<Number>(value, counts);
    }
    copy_number<sizeof(Number), swap>(&number, bytes + k * run.byte_step);
  }
  return counts;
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

void load_numbers(const NumberCoding& coding, const NumberRun& run, const char* bytes, double* values) {
  with_coded_type(coding, [&]<class Number, class Swap>(Number, Swap) {
    load_run<Number, Swap::value>(coding, run, bytes, values);
  });
}

void store_numbers(const NumberCoding& coding, const NumberRun& run, const double* values, char* bytes,
                   StoreCounts& counts) {
  with_coded_type(coding, [&]<class Number, class Swap>(Number, Swap) {
    counts = store_run<Number, Swap::value>(coding, run, values, bytes, counts);
  });
}

}  // namespace selvage::detail
