#pragma once

#include <selvage/option_table.hpp>

namespace selvage {

/// How far the work on a folder has come.
struct FolderProgress {
  std::size_t done, total;
  /// A line on the file that has just ended. It is empty if only the counts are new.
  std::string news = {};
  bool failed = false;
};

/// It is called on the root rank, from one thread at a time.
using FolderWatcher = std::function<void(const FolderProgress&)>;

/// run_operation, for `run` and for a folder of inputs too. Like the table of options, it is not promised.
Result run_command(const Operation& operation, const std::vector<std::string>& files, const AnyOptions& options,
                   const Environment& environment = {}, const FolderWatcher& watcher = {});

}  // namespace selvage
