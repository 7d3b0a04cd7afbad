#pragma once

#include "../runner/change.hpp"

namespace selvage::detail::experiments {

/// One thing that a folder of inputs holds, and what becomes of it.
struct FolderFile {
  /// In the order that the table lists them.
  enum class Role {
    input,
    /// A file that must lie beside a result, and is copied as it is.
    companion,
    skipped,
  };

  bool is_series() const { return name.ends_with('/'); }
  std::string_view status() const {
    return failed ? "failed" : role == Role::input ? "ok" : role == Role::companion ? "copied" : "skipped";
  }

  /// From the folder, in IN and in OUT alike. That of a DICOM series ends in a slash.
  std::string name;
  Role role = Role::input;
  /// Why it failed, or else why it is no input.
  std::string reason = {};
  bool failed = false;
  /// Of all the files that make it.
  double bytes = 0;
  /// The command's options that do not apply to it.
  std::vector<std::string> spared = {};
  std::vector<std::string> warnings = {};

  // These are known only after the work.
  ChangeFigures figures = {};
  double seconds = NAN;
  bool resumed = false;
  std::map<std::string, std::string> pictures = {};
};

/// A cautious guess at the bytes of memory that work on the file takes.
double working_memory(const FolderFile& file);

/// Gives all ranks the root rank's list, as it is before the work. Collective.
void broadcast_files(std::vector<FolderFile>& files, const Ranks& world);

}  // namespace selvage::detail::experiments
