#pragma once

#include "folder_file.hpp"

/// What a folder of inputs holds.
namespace selvage::detail::experiments {

/// The folder within OUT that has the records. It is hidden, so no input's result can have its name.
inline constexpr const char* state_folder = ".selvage";

/// Whether the first is the second or lies in it. Both must be resolved.
bool lies_within(const std::filesystem::path& file, const std::filesystem::path& folder);

/// Whether the name could be given to a folder of results: it is a folder already, or is named for no format.
bool can_name_folder(const std::string& out);

/// Whether IN is a folder, and is not just one DICOM series.
bool is_folder_of_inputs(const std::string& in, const std::string& out);

/// All that the folder and its subfolders hold, but OUT, in the order of the names. `settings` are the command's, since
/// the files that they name are no inputs. Throws InputError if the folder itself cannot be read.
std::vector<FolderFile> survey_folder(const std::filesystem::path& in, const std::filesystem::path& out,
                                      const Settings& settings);

/// The settings for one input, with its name in the place of {name}.
Settings settings_for(const FolderFile& file, const std::filesystem::path& in, Settings settings);

/// The names that the data of a result may have, if it is a detached header. Otherwise none.
std::vector<std::string> data_files_for(const std::string& result);

}  // namespace selvage::detail::experiments
