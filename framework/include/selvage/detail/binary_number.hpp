#pragma once

#include <bit>
#include <cstddef>
#include <string>

namespace selvage::detail {

/// How a file stores a number.
enum class NumberType { int8, uint8, int16, uint16, int32, uint32, int64, uint64, float32, float64 };

inline bool is_integer(NumberType type) { return type < NumberType::float32; }

std::size_t size_of(NumberType type);

/// The nearest value that the type holds. An integer type rounds and clamps, and makes a NaN zero.
double nearest_in(NumberType type, double value);

/// Reads size_of(type) bytes, which need not be aligned.
double load_number(const char* bytes, NumberType type, std::endian order);

/// Appends nearest_in(type, value).
void append_number(std::string& bytes, double value, NumberType type, std::endian order);

}  // namespace selvage::detail
