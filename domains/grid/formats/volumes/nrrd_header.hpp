#pragma once

#include "payload.hpp"

/// The fields of a NRRD header, and what they say of the axes.
namespace selvage::detail {

/// Returns where the header ends, too. The key of a `key:=value` pair is ":=".
std::pair<HeaderFields, std::size_t> read_nrrd_fields(const InputFile& input);

/// Sets the header's sizes, colour, spacing and placement. Returns what each of the file's axes is.
std::vector<Axis> read_nrrd_axes(const std::filesystem::path& file, const HeaderFields& fields, ImageHeader& header);

/// Adds the fields that describe the axes of a new file, but for their sizes.
void describe_nrrd_axes(HeaderFields& fields, const ImageHeader& header, const std::vector<Axis>& axes);

/// Brings the geometry up to date for another grid over the same extent.
void regrid_nrrd_axes(HeaderFields& fields, const std::vector<Axis>& axes, const Grid& before, const Grid& now);

}  // namespace selvage::detail
