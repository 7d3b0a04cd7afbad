#pragma once

#include <numeric>

#include <selvage/detail/file.hpp>
#include <selvage/detail/image_slabs.hpp>
#include <selvage/detail/npy.hpp>
#include <selvage/error.hpp>

#include "scratch.hpp"

/// Small .npy and NIfTI files, made without the code under test.
namespace selvage::testing {

using Numbers = std::vector<double>;
using Phrases = std::vector<std::string>;

inline Numbers counting(std::size_t count) {
  Numbers numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

inline Numbers numbers_of(const Signal& values) { return {values.data(), values.data() + values.size()}; }

inline Signal column_of(const Numbers& numbers) {
  return Eigen::Map<const Signal>(numbers.data(), std::ssize(numbers), 1);
}

inline std::string packed(const Numbers& numbers, detail::NumberType type, std::endian order = std::endian::little) {
  std::string bytes;
  for (const double number : numbers) detail::append_number(bytes, number, type, order);
  return bytes;
}

/// Of float32, counting up in the order of storage unless numbers are given.
inline std::string float_npy(const std::vector<std::size_t>& shape, bool fortran = false, Numbers numbers = {}) {
  if (numbers.empty())
    numbers = counting(std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies()));
  return detail::format_npy_header({.shape = shape, .item_size = 4, .fortran_order = fortran}) +
         packed(numbers, detail::NumberType::float32);
}

/// A NIfTI-1 file with one extension. The offsets are the standard's.
struct NiftiSample {
  Numbers lengths;
  int datatype = 4;
  Numbers pixdim = {1, 1, 1, 1};
  Numbers scaling = {0, 0};
  std::endian order = std::endian::little;

  std::string with(const std::string& voxels) const {
    using enum detail::NumberType;
    std::string bytes(368, '\0');
    const auto put = [&](std::size_t at, const Numbers& numbers, detail::NumberType type) {
      bytes.replace(at, numbers.size() * size_of(type), packed(numbers, type, order));
    };
    put(0, {348}, int32);
    put(40, {double(lengths.size())}, int16);
    put(42, lengths, int16);
    put(70, {double(datatype)}, int16);
    put(76, pixdim, float32);
    put(108, {368, scaling[0], scaling[1]}, float32);
    put(252, {1, 1}, int16);
    // Both transforms are a half turn about z, and a shift.
    put(256, {0, 0, 1, 10, 20, 30}, float32);
    put(280, {-pixdim[1], 0, 0, 10, 0, -pixdim[2], 0, 20, 0, 0, pixdim[0] * pixdim[3], 30}, float32);
    bytes.replace(344, 5, std::string("n+1\0\1", 5));
    put(352, {16, 6}, int32);
    bytes.replace(360, 8, "a remark");
    return bytes + voxels;
  }
};

/// As write_image, but says what was lost.
inline Phrases losses_in_writing(const std::filesystem::path& file, const Image& image) {
  detail::ImageWriter writer(file, {image.grid, image.frames, image.values.cols()}, image.source);
  const Index rows = image.grid.elements();
  for (Index frame = 0; frame < image.frames; ++frame) {
    writer.write(frame, {image.grid.layers(), 0, 1}, image.values.middleRows(frame * rows, rows));
  }
  return writer.finish();
}

}  // namespace selvage::testing
