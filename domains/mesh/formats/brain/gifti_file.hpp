#pragma once

#include <pugixml.hpp>

#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/signal.hpp>

namespace selvage::detail {

constexpr std::string_view gifti_points = "NIFTI_INTENT_POINTSET", gifti_triangles = "NIFTI_INTENT_TRIANGLE";

struct GiftiArray {
  std::string intent;
  /// The metadata's Name, if it has one.
  std::string name;
  Signal values;
  NumberType type = NumberType::float32;

  bool is_geometry() const { return intent == gifti_points || intent == gifti_triangles; }
};

struct GiftiFile {
  /// With no arrays.
  GiftiFile();
  /// The bytes may be in gzip's wrapper. Throws InputError if they are malformed.
  GiftiFile(const std::filesystem::path& file, std::string bytes);

  /// The file with these arrays in place of its own, and any further ones added. Changed arrays keep their metadata and
  /// encoding, and become floats if their integers do not hold them. Data from other files comes inside.
  std::string with(const std::vector<GiftiArray>& changed) const;

  std::string text;
  std::vector<GiftiArray> arrays;
  /// What it has besides the arrays.
  Phrases extras;
};

/// The XML of a file, out of gzip's wrapper if it has one.
std::string gifti_text(const std::filesystem::path& file, std::string bytes);

/// In gzip's wrapper, if the name asks for that.
std::string package_gifti(const std::filesystem::path& file, std::string text);

}  // namespace selvage::detail
