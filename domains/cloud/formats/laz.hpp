#pragma once

#include <selvage/detail/formats.hpp>

/// The compression of LAS point records, by LASzip. `start` is where the compressed points begin in their file.
namespace selvage::detail {

struct LazPoints {
  std::size_t format = 0, size = 0, count = 0;
};

/// The format of LAZ passes through this, since LASzip is optional.
Format needing_laszip(Format format);

/// `description` is the content of LASzip's variable-length record. Throws InputError if the data is damaged or would
/// not fit in memory.
std::string decompress_laz(const std::filesystem::path& file, const LazPoints& points, std::string_view description,
                           std::string_view packed, std::size_t start);

/// Whether a description that decompress_laz has accepted points to a spatial index after the points.
bool has_appended_index(std::string_view description);

/// The variable-length record, with its header, that describes what compress_laz makes.
std::string laz_record(const LazPoints& points);
std::string compress_laz(const LazPoints& points, std::string_view records, std::size_t start);

}  // namespace selvage::detail
