#pragma once

#include "folder_flags.hpp"
#include "folder_run.hpp"
#include "output_folder.hpp"

namespace selvage::detail::experiments {

/// What a run on a folder will write. It is made on the root rank, and keeps other runs out of OUT while it lives.
struct FolderPlan {
  /// Checks that no file would be lost, and only then makes OUT. Otherwise it throws InputError. `report` is the page's
  /// place, or empty.
  FolderPlan(const FolderCommand& command, const Settings& settings, const std::string& report, double memory,
             int threads, std::vector<std::string>& warnings);

  OutputFolder output;
  std::vector<FolderFile> files;
  std::filesystem::path table, page;
};

}  // namespace selvage::detail::experiments
