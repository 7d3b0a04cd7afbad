#include <selvage/detail/file.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>
#include <algorithm>
#include <cerrno>
#include <optional>
#include <random>
#include <system_error>
#include <utility>

#include <selvage/detail/text.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

using std::filesystem::path;
using FileStatus = struct stat;

std::string describe_fault(const path& file, std::string_view cause) {
  std::string line = fmt::format("{}: {}", file.string(), cause);
  std::replace_if(
      line.begin(), line.end(), [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
  return line;
}

std::string because_of_errno(std::string_view action) {
  const int code = errno;
  return fmt::format("{}: {}", action, lower_case(std::generic_category().message(code)));
}

class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { reset(-1); }

  void reset(int number) {
    if (number_ >= 0) close(number_);
    number_ = number;
  }
  operator int() const { return number_; }

 private:
  int number_;
};

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(written);
  }
  return true;
}

/// What is at `file` now, if anything. Throws InputError if it may not be overwritten.
std::optional<FileStatus> overwritable_status(const path& file) {
  if (file.empty()) throw InputError("the output has no name");
  FileStatus status{};
  if (stat(file.c_str(), &status) != 0) {
    if (errno != ENOENT) refuse(file, because_of_errno("cannot write"));
    return std::nullopt;
  }
  if (S_ISDIR(status.st_mode)) refuse(file, "cannot write: it is a folder");
  if (faccessat(AT_FDCWD, file.c_str(), W_OK, AT_EACCESS) != 0) refuse(file, because_of_errno("cannot write"));
  return status;
}

/// Unlike std::filesystem::canonical, this follows a link whose target is yet to be made.
path follow_links(path file) {
  constexpr int most_links = 40;
  for (int link = 0; link < most_links; ++link) {
    std::error_code not_a_link;
    const path next = std::filesystem::read_symlink(file, not_a_link);
    if (not_a_link) break;
    file = file.parent_path() / next;
  }
  return file;
}

/// A file beside the target that vanishes unless it is published. Where the system allows, it has no name until it is
/// complete, so that not even a kill leaves it behind.
class Draft {
 public:
  explicit Draft(const path& file) : target_(follow_links(file)) {
    const path folder = target_.has_parent_path() ? target_.parent_path() : ".";
    std::random_device random;
    name_ = folder / fmt::format(".selvage-{:08x}{:08x}.tmp", random(), random());
#ifdef O_TMPFILE
    if (access("/proc/self/fd", X_OK) == 0) {
      descriptor_.reset(open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666));
      if (descriptor_ >= 0) return;
    }
#endif
    descriptor_.reset(open(name_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666));
    named_ = descriptor_ >= 0;
    if (named_) return;
    const std::string cause = because_of_errno("cannot write in its folder");
    if (access(folder.c_str(), F_OK) == 0 || errno != ENOENT) refuse(file, cause);
    refuse(file, fmt::format("cannot write: the folder {} does not exist", folder.string()));
  }
  ~Draft() {
    if (named_) unlink(name_.c_str());
  }

  /// Some file systems have no owners or modes, and only root may give a file away; the result matters more.
  void inherit(const FileStatus& earlier) const {
    if (fchown(descriptor_, earlier.st_uid, earlier.st_gid) != 0) {
      [[maybe_unused]] const int failed = fchown(descriptor_, static_cast<uid_t>(-1), earlier.st_gid);
    }
    fchmod(descriptor_, earlier.st_mode & 07777);
  }

  /// False on failure, with errno set.
  bool publish(std::string_view bytes) {
    if (!write_all(descriptor_, bytes) || (fsync(descriptor_) != 0 && errno != EINVAL)) return false;
    if (!named_) {
      const std::string self = fmt::format("/proc/self/fd/{}", static_cast<int>(descriptor_));
      if (linkat(AT_FDCWD, self.c_str(), AT_FDCWD, name_.c_str(), AT_SYMLINK_FOLLOW) != 0) return false;
    }
    named_ = rename(name_.c_str(), target_.c_str()) != 0;
    return !named_;
  }

 private:
  path target_;
  path name_;
  Descriptor descriptor_;
  bool named_ = false;
};

}  // namespace

std::string read_file(const path& file) {
  const Descriptor descriptor(open(file.c_str(), O_RDONLY | O_CLOEXEC));
  FileStatus status{};
  if (descriptor < 0 || fstat(descriptor, &status) != 0) refuse(file, because_of_errno("cannot read"));
  if (S_ISDIR(status.st_mode)) refuse(file, "cannot read: it is a folder");

  // A pipe has no size. For a file, the spare room lets the read that finds the end do so without growing the string.
  constexpr std::size_t spare = 4096;
  std::string bytes(status.st_size + spare, '\0');
  std::size_t size = 0;
  while (const ssize_t count = read(descriptor, bytes.data() + size, bytes.size() - size)) {
    if (count < 0 && errno != EINTR) refuse(file, because_of_errno("cannot read"));
    if (count > 0) size += count;
    if (size == bytes.size()) bytes.resize(2 * size);
  }
  bytes.resize(size);
  return bytes;
}

void check_writable(const path& file) {
  const auto earlier = overwritable_status(file);
  if (earlier && !S_ISREG(earlier->st_mode)) return;
  const Draft trial(file);
}

void write_file(const path& file, std::string_view bytes) {
  const auto failure = [&] { return Error(describe_fault(file, because_of_errno("cannot write"))); };
  const auto earlier = overwritable_status(file);
  if (earlier && !S_ISREG(earlier->st_mode)) {
    const Descriptor device(open(file.c_str(), O_WRONLY | O_CLOEXEC));
    if (device < 0 || !write_all(device, bytes)) throw failure();
    return;
  }
  Draft draft(file);
  if (earlier) draft.inherit(*earlier);
  if (!draft.publish(bytes)) throw failure();
}

std::string lower_extension(const path& file) { return lower_case(file.extension().string()); }

void refuse(const path& file, std::string_view cause) { throw InputError(describe_fault(file, cause)); }

void refuse_byte(const path& file, std::size_t offset, std::string_view cause) {
  refuse(file, fmt::format("byte {}: {}", offset, cause));
}

}  // namespace selvage::detail
