#pragma once

#include <optional>
#include <span>
#include <vector>

#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail {

/// The order of a binary number's bytes, or none for a number in text.
using BinaryOrder = std::optional<std::endian>;

/// In text, a number is followed by nothing, and has the fewest digits that read back exactly.
void put_number(std::string& bytes, double value, NumberType type, BinaryOrder order);

/// In text, `columns` to a line.
std::string number_rows(std::span<const double> values, std::ptrdiff_t columns, NumberType type, BinaryOrder order,
                        std::string_view newline = "\n");

/// Walks through a file whose keywords are text, and whose numbers are text or binary.
class NumberCursor : public TextScanner {
 public:
  NumberCursor(const std::filesystem::path& file, std::string_view bytes, BinaryOrder binary = {})
      : TextScanner(file, bytes), order(binary), name_(file), bytes_(bytes) {}

  double next(NumberType type);
  std::int64_t next_integer(NumberType type, std::string_view what);
  /// Reads a count, and refuses one that exceeds the file's size in bytes.
  std::ptrdiff_t next_count(NumberType type, std::string_view what);
  /// Likewise, but in text even if the file is binary.
  std::ptrdiff_t count(std::string_view word, std::string_view what) const;

  /// Throws InputError unless the rest of the file could hold so many numbers.
  void require_room(double numbers, NumberType type) const;
  std::vector<double> numbers(std::ptrdiff_t rows, std::ptrdiff_t columns, NumberType type);
  void skip_bytes(std::size_t size);

  /// Replaces those of the numbers from `begin` on that differ from `values`. The others keep their very bytes.
  ByteSplice rewrite(std::size_t begin, std::span<const double> values, NumberType type);

  /// Throws InputError with the line, or in a binary file the byte.
  [[noreturn]] void fail(std::size_t place, std::string_view cause) const;
  /// Likewise, at the last number read.
  [[noreturn]] void fail(std::string_view cause) const { fail(last_, cause); }

  BinaryOrder order;

 private:
  std::ptrdiff_t checked_count(std::int64_t value, std::size_t place, std::string_view what) const;

  std::filesystem::path name_;
  std::string_view bytes_;
  std::size_t last_ = 0;
};

}  // namespace selvage::detail
