#pragma once

#include <optional>

#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/formats.hpp>

#include "dicom_data.hpp"

/// The stored numbers of one DICOM file.
namespace selvage::detail {

struct DicomPixelFormat {
  /// Throws InputError for pixels of a kind that is not read.
  DicomPixelFormat(const std::filesystem::path& file, DcmItem& data);

  Index frame_numbers() const { return rows * columns * samples; }
  double bytes() const { return double(frames) * double(frame_numbers()) * double(size_of(type)); }
  double least() const { return is_signed ? -std::ldexp(1, bits - 1) : 0; }
  double greatest() const { return least() + std::ldexp(1, bits) - 1; }

  Index rows, columns, frames, samples;
  bool is_signed;
  NumberType type = NumberType::uint8;
  /// BitsStored, and the unused bits below those.
  int bits, shift;
  std::string photometric;
  /// The stored number that marks padding, and the other end of a range of such numbers.
  std::optional<double> padding, padding_limit;
};

/// Removes the pixels from the data set, and returns them as little-endian numbers of the format's type: grey, or
/// interleaved red, green and blue. The data set then describes that form. Adds what was not kept to `lost`.
std::string take_dicom_pixels(const std::filesystem::path& file, DcmDataset& data, Phrases& lost);

/// Takes numbers in that form.
void put_dicom_pixels(DcmDataset& data, std::string_view numbers, NumberType type);

/// Decodes one frame to that form, and returns the bits of its numbers. Throws InputError if it has another shape.
int append_jpeg2000(const std::filesystem::path& file, std::string_view stream, const DicomPixelFormat& format,
                    std::string& numbers);

}  // namespace selvage::detail
