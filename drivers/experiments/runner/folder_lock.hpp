#pragma once

#include <vector>

#include <selvage/detail/file.hpp>

namespace selvage::detail::experiments {

/// Keeps other runs out of a folder of results for as long as it lives. The system releases it when the process ends,
/// however that happens. One rank holds it for all.
class FolderLock {
 public:
  /// `file` is made if need be, and `shown` names the folder in messages. Throws InputError if another run holds the
  /// lock. Where the file system has no locks, it adds a warning.
  FolderLock(const std::filesystem::path& file, const std::string& shown, std::vector<std::string>& warnings);

 private:
  Descriptor descriptor_;
};

}  // namespace selvage::detail::experiments
