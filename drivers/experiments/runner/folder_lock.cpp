#include "folder_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include <selvage/detail/text.hpp>

namespace selvage::detail::experiments {

FolderLock::FolderLock(const std::filesystem::path& file, const std::string& shown, std::vector<std::string>& warnings)
    : descriptor_(open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) refuse(shown, "cannot write: " + lower_case(std::generic_category().message(errno)));
  if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0) return;
  if (errno == EWOULDBLOCK)
    refuse(shown, "another run is writing to this folder: wait until it ends, or name another folder");
  warnings.push_back(shown + ": its file system has no locks, so take care that only one run writes there at a time");
}

}  // namespace selvage::detail::experiments
