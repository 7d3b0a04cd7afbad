#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/formats.hpp>

/// The parts of a file by the ASPRS LAS specification.
namespace selvage::detail::las {

/// Byte offsets in the public header block.
constexpr std::size_t encoding = 6, minor = 25, header_size = 94, data = 96, vlrs = 100, format = 104,
                      record_size = 105, count = 107, returns = 111, scale = 131, origin = 155, bounds = 179,
                      waveforms = 227, evlrs = 235, evlr_count = 243, long_count = 247, long_returns = 255;
constexpr std::size_t return_bits = 14;  ///< In a point record.
constexpr std::size_t longest_header = 375, vlr_size = 54, evlr_size = 60, descriptor_size = 192;
/// For each point format: its size, and where its colour lies.
constexpr std::array<std::size_t, 11> sizes{20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67},
    colours{0, 0, 20, 28, 0, 28, 0, 30, 30, 0, 30};
/// In the global encoding: the waveforms are in the file, and the coordinate system is in WKT.
constexpr char waveforms_flag = 2, wkt_flag = 16;
/// Set in the point format of a LAZ.
constexpr std::size_t compressed_bit = 0x80;

inline double get(std::string_view bytes, std::size_t at, NumberType type) {
  return load_number(&bytes[at], type, std::endian::little);
}
inline std::size_t get_size(std::string_view bytes, std::size_t at, NumberType type) {
  return static_cast<std::size_t>(std::min(get(bytes, at, type), 0x1p62));
}
template <class Number>
void put(std::string& bytes, std::size_t at, NumberType type, Number value) {
  std::string number;
  append_number(number, static_cast<double>(value), type, std::endian::little);
  bytes.replace(at, number.size(), number);
}

/// A variable-length record, or an extended one.
struct VariableRecord {
  std::size_t at = 0, size = 0;  ///< With its header, in the head or the tail.
  std::string_view user;
  std::size_t id = 0;
  std::string_view content;
};

/// The records of a head: all that precedes the points. Throws InputError if one does not fit.
std::vector<VariableRecord> records_of(const std::filesystem::path& file, std::string_view head);
/// As many as are whole of the extended records in `tail`, which begins at byte `start` of the file.
std::vector<VariableRecord> extended_records_of(std::string_view head, std::string_view tail, std::size_t start);

/// Corrects the header's offsets of waveforms (from 1.3) and extended records (from 1.4), if they are beyond `after`.
void shift_tail(std::string& head, std::ptrdiff_t shift, std::size_t after = 0);

/// An uncompressed file, with no spatial index.
struct Parts {
  std::string head, points, tail;
  bool was_compressed = false, had_index = false;
  /// The bytes of the points that the head counts, but that belong to other shares.
  std::size_t left_out = 0;
};

/// Reads a LAS or a LAZ, and checks the header's version, point format and sizes. Of a LAS it can read one of several
/// nearly equal shares of the points, none of which may be empty.
Parts read_parts(const std::filesystem::path& file, int share = 0, int shares = 1);

/// Compresses the points, and makes the head that of a LAZ. The tail stays as it is.
void compress(const std::filesystem::path& file, std::string& head, std::string& points);

}  // namespace selvage::detail::las
