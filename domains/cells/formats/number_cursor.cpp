#include "number_cursor.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <climits>
#include <cmath>

#include <selvage/detail/file.hpp>
#include <selvage/detail/number_format.hpp>

namespace selvage::detail {

void put_number(std::string& bytes, double value, NumberType type, BinaryOrder order) {
  if (order) return append_number(bytes, value, type, *order);
  // The sign of a NaN is dropped, since not every reader takes "-nan".
  NumberFormat{.type = type}.append(bytes, std::isnan(value) ? std::abs(value) : value);
}

std::string number_rows(std::span<const double> values, std::ptrdiff_t columns, NumberType type, BinaryOrder order,
                        std::string_view newline) {
  std::string bytes;
  for (std::ptrdiff_t k = 0; k < std::ssize(values); ++k) {
    if (!order && k > 0) bytes += k % columns == 0 ? newline : " ";
    put_number(bytes, values[k], type, order);
  }
  return bytes;
}

double NumberCursor::next(NumberType type) {
  if (order) {
    last_ = position();
    skip_bytes(size_of(type));
    return load_number(bytes_.data() + last_, type, *order);
  }
  const std::string_view found = word_across_lines();
  last_ = offset(found);
  return number(found);
}

std::int64_t NumberCursor::next_integer(NumberType type, std::string_view what) {
  if (order) return std::int64_t(std::min(next(type), 0x1p62));
  const std::string_view found = word_across_lines();
  last_ = offset(found);
  return integer(found, what);
}

std::ptrdiff_t NumberCursor::checked_count(std::int64_t value, std::size_t place, std::string_view what) const {
  if (value < 0 || value > std::min<std::int64_t>(std::ssize(bytes_), INT_MAX))
    fail(place, fmt::format("{} is {}, which a file of {} bytes cannot hold", what, value, bytes_.size()));
  return value;
}

std::ptrdiff_t NumberCursor::next_count(NumberType type, std::string_view what) {
  const std::int64_t value = next_integer(type, what);
  return checked_count(value, last_, what);
}

std::ptrdiff_t NumberCursor::count(std::string_view word, std::string_view what) const {
  return checked_count(integer(word, what), offset(word), what);
}

void NumberCursor::require_room(double numbers, NumberType type) const {
  if ((order ? numbers * double(size_of(type)) : 2 * numbers - 1) > double(bytes_.size() - position()))
    fail(position(), fmt::format("{:.0f} numbers should follow, but they are cut off", numbers));
}

std::vector<double> NumberCursor::numbers(std::ptrdiff_t rows, std::ptrdiff_t columns, NumberType type) {
  require_room(double(rows) * double(columns), type);
  std::vector<double> values(rows * columns);
  for (double& value : values) value = next(type);
  return values;
}

void NumberCursor::skip_bytes(std::size_t size) {
  if (size > bytes_.size() - position()) fail(bytes_.size(), "the file is cut off");
  seek(position() + size);
}

ByteSplice NumberCursor::rewrite(std::size_t begin, std::span<const double> values, NumberType type) {
  seek(begin);
  ByteSplice splice{begin, begin, {}};
  for (const double value : values) {
    if (same_number(next(type), value)) continue;
    splice.text += bytes_.substr(splice.end, last_ - splice.end);
    put_number(splice.text, value, type, order);
    splice.end = position();
  }
  return splice;
}

void NumberCursor::fail(std::size_t place, std::string_view cause) const {
  if (order) refuse_byte(name_, place, cause);
  refuse(bytes_.substr(place), cause);
}

}  // namespace selvage::detail
