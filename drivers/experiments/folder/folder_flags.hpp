#pragma once

#include "../runner/invocation.hpp"
#include "folder_file.hpp"

/// One command's options, for files of many kinds.
namespace selvage::detail::experiments {

/// Those that are set, as text. Throws InputError for one that cannot serve a whole folder.
Settings folder_settings(const Operation& operation, AnyOptions options);

/// The work on one input.
struct FileCall {
  /// The task has no work yet.
  FileCall(const Operation& operation, const Settings& settings, const FolderFile& file,
           const std::filesystem::path& in, const std::filesystem::path& out);

  Invocation invocation;
  Task task;
  Subject before, after;
};

/// Tries the options on a small file of each kind, and spares each input those that do not apply to its kind, with a
/// warning. Throws InputError for one that applies to none. A file that needs more than `memory` is not tried.
void spare_flags(const Operation& operation, const Settings& settings, const std::filesystem::path& in,
                 std::vector<FolderFile>& files, double memory, int threads);

}  // namespace selvage::detail::experiments
