#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>

namespace selvage::detail {

/// How a file stores a number.
enum class NumberType { int8, uint8, int16, uint16, int32, uint32, int64, uint64, float32, float64 };

inline bool is_integer(NumberType type) { return type < NumberType::float32; }

inline bool same_number(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

std::size_t size_of(NumberType type);

/// The nearest value that the type holds. An integer type rounds and clamps, and makes a NaN zero.
double nearest_in(NumberType type, double value);

/// Reads size_of(type) bytes, which need not be aligned.
double load_number(const char* bytes, NumberType type, std::endian order);

/// Appends nearest_in(type, value).
void append_number(std::string& bytes, double value, NumberType type, std::endian order);

/// How an array stores its values.
struct NumberCoding {
  NumberType type = NumberType::float64;
  std::endian order = std::endian::native;
  /// Whether the numbers are float16. `type` is then uint16, and holds their bits.
  bool half = false;
  /// A value is slope · stored + intercept.
  double slope = 1, intercept = 0;
  /// The most that an integer may be, if that is less than its type allows.
  double ceiling = std::numeric_limits<double>::infinity();
  /// What is stored for a NaN. An integer type stores zero if this is a NaN too.
  double missing = std::numeric_limits<double>::quiet_NaN();

  bool is_scaled() const { return slope != 1 || intercept != 0; }
  bool holds_integers() const { return is_integer(type) && !half; }
};

/// A strided run of numbers: the step between them in the file, in bytes, and in the array of values.
struct NumberRun {
  std::ptrdiff_t count = 1;
  std::ptrdiff_t byte_step = 0;
  std::ptrdiff_t value_step = 1;
};

/// How many values changed on being stored. The rounding of a float type, and the NaNs that it holds, do not count.
struct StoreCounts {
  std::ptrdiff_t rounded = 0, clamped = 0, missing = 0;
};

void load_numbers(const NumberCoding& coding, const NumberRun& run, const char* bytes, double* values);

/// Rounds to nearest and clamps, and adds to `counts`. A float keeps an infinity, but is never made one.
void store_numbers(const NumberCoding& coding, const NumberRun& run, const double* values, char* bytes,
                   StoreCounts& counts);

}  // namespace selvage::detail
