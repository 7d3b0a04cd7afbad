#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

/// What the formats of volumes have in common. `format` is as in ImageHeader::format, or empty.
namespace selvage::detail {

/// Whether Python's reader of the format indexes an array [x][y][z], as NiBabel and pynrrd do.
bool is_indexed_x_first(std::string_view format);

/// Whether a new file of the format takes its source's place in the scanner's space.
bool takes_placement(std::string_view format);

/// The files whose bytes make an input: a folder's DICOM files, a detached header and its data file, or else just the
/// file. Throws InputError if a folder or such a header cannot be read.
std::vector<std::filesystem::path> files_of_input(const std::filesystem::path& file);

/// Whether the name is that of a header whose numbers are in another file.
bool is_detached_header(const std::filesystem::path& file);

}  // namespace selvage::detail
