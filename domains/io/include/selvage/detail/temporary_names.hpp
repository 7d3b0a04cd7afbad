#pragma once

#include <filesystem>
#include <functional>
#include <vector>

/// What SIGINT, SIGTERM and SIGHUP do to temporary files. A signal that the program handles or ignores is left to it.
namespace selvage::detail {

/// A hidden name in the folder that no other file has.
std::filesystem::path temporary_name_in(const std::filesystem::path& folder);

/// Deletes these files and empty folders in order, when it is destroyed or when such a signal ends the process.
class TemporaryNames {
 public:
  explicit TemporaryNames(std::vector<std::filesystem::path> names);
  TemporaryNames(const TemporaryNames&) = delete;
  TemporaryNames& operator=(const TemporaryNames&) = delete;
  ~TemporaryNames();

 private:
  std::vector<std::filesystem::path> names_;
};

/// Such a signal takes effect only after the work, which must be brief and must not use a TemporaryNames.
void without_interruption(const std::function<void()>& work);

}  // namespace selvage::detail
