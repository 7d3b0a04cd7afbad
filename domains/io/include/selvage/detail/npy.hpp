#pragma once

#include <bit>
#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/detail/binary_number.hpp>

namespace selvage::detail {

/// What a NumPy .npy file says of its array.
struct NpyHeader {
  std::vector<std::size_t> shape;
  char kind = 'f';  ///< NumPy's letter: `b` for bool, `i`, `u` or `f`.
  std::size_t item_size = 8;
  std::endian order = std::endian::little;
  bool fortran_order = false;
  std::size_t data_offset = 0;
};

bool has_npy_magic(std::string_view bytes);

/// Reads versions 1 to 3. Throws InputError unless the items are plain numbers and `bytes` holds them all, so the shape
/// is safe to allocate.
NpyHeader parse_npy_header(const std::filesystem::path& file, std::string_view bytes);

/// Likewise, from the start of a file of `file_size` bytes.
NpyHeader parse_npy_header(const std::filesystem::path& file, std::string_view bytes, std::size_t file_size);

/// A bool is a uint8 of at most one.
NumberCoding npy_coding(const NpyHeader& header);

/// Fills `values`, which has room for every item, in C order whatever the file's.
void load_npy_values(const NpyHeader& header, std::string_view bytes, std::span<double> values);

/// The bytes that precede the items. Ignores `data_offset`.
std::string format_npy_header(const NpyHeader& header);

}  // namespace selvage::detail
