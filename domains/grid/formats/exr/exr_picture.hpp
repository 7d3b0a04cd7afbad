#pragma once

#include <ImfHeader.h>
#include <map>

#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/file.hpp>

/// An OpenEXR file of one part, through the format's own library.
namespace selvage::detail {

struct ExrPicture {
  Imf::Header header;
  /// Each channel's numbers in its own type, row after row of the data window.
  std::map<std::string, std::string> planes = {};
};

NumberCoding exr_coding(Imf::PixelType type);

/// Of a texture's levels, it reads the finest. Throws InputError for a file that is damaged, deep or in several parts.
ExrPicture decode_exr(const InputFile& input);

std::string encode_exr(const std::filesystem::path& file, const ExrPicture& picture);

}  // namespace selvage::detail
