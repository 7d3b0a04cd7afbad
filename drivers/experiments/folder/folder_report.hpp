#pragma once

#include <selvage/result.hpp>

#include "folder_file.hpp"

/// What a run on a folder tells people and programs. The lists of files must have been through rank_by_change.
namespace selvage::detail::experiments {

/// The inputs that were done, from the most changed, and then those that failed, the companions and the rest.
void rank_by_change(std::vector<FolderFile>& files);

/// Such as "noise 2.5, change 2.4 (0.94%)".
std::string describe_change(const ChangeFigures& figures);

std::string folder_table(const std::vector<FolderFile>& files);

/// Sets a measure for each column of that table, such as "files.noise".
void list_files(const std::vector<FolderFile>& files, Record& measures);

/// It stays under 20 MB. `command` repeats the run.
std::string folder_page(const std::vector<FolderFile>& files, const std::string& title, const std::string& command,
                        int ranks);

}  // namespace selvage::detail::experiments
