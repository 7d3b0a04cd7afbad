#pragma once

#include <selvage/detail/call.hpp>
#include <selvage/run_command.hpp>

namespace selvage::detail::experiments {

struct FolderCommand {
  const Operation* operation;
  std::filesystem::path in, out;
  AnyOptions options;
  /// It may be empty.
  FolderWatcher watcher;
};

/// As run_folder describes. `call` is one of `run`, and gives the ranks and the threads. Completes its result.
/// Collective.
void run_on_folder(const FolderCommand& command, Call& call);

}  // namespace selvage::detail::experiments
