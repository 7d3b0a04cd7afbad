#pragma once

#include <functional>
#include <vector>

#include <selvage/detail/file.hpp>

/// Folders of DICOM files. None of this needs DCMTK.
namespace selvage::detail {

/// The standard's mark after the preamble, or else the start of a bare data set.
bool has_dicom_signature(std::string_view start);

/// Those directly in the folder, by their content, in the order of their names.
std::vector<std::filesystem::path> dicom_files_in(const std::filesystem::path& folder);

/// Likewise, but throws InputError if there are none.
std::vector<std::filesystem::path> dicom_files_of_series(const std::filesystem::path& folder);

[[noreturn]] void refuse_folder_without_images(const std::filesystem::path& folder);

/// Throws InputError if write_folder could not even begin.
void check_folder_writable(const std::filesystem::path& folder);

/// Makes the folder if need be. No file appears in it until all are written, and no file of another name is touched.
/// `bytes_of` takes an index into `names`.
void write_folder(const std::filesystem::path& folder, const std::vector<std::filesystem::path>& names,
                  const std::function<std::string(std::size_t)>& bytes_of);

}  // namespace selvage::detail
