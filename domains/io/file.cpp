#include <selvage/detail/file.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>
#include <algorithm>
#include <cerrno>
#include <optional>
#include <system_error>
#include <utility>

#include <selvage/detail/memory.hpp>
#include <selvage/detail/pending_outputs.hpp>
#include <selvage/detail/temporary_names.hpp>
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

/// Repeats a read or a write, `move(done)`, until all `size` bytes are transferred. False on failure, with errno set.
template <class Move>
bool move_all(std::size_t size, Move move) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = move(done);
    if (count == 0) errno = ENODATA;
    if (count <= 0 && errno != EINTR) return false;
    if (count > 0) done += count;
  }
  return true;
}

bool read_at(int descriptor, std::size_t offset, std::span<char> bytes) {
  return move_all(bytes.size(), [&](std::size_t done) {
    return pread(descriptor, bytes.data() + done, bytes.size() - done, static_cast<off_t>(offset + done));
  });
}

FileStatus readable_status(const path& file, int descriptor) {
  FileStatus status{};
  if (descriptor < 0 || fstat(descriptor, &status) != 0) refuse(file, because_of_errno("cannot read"));
  if (S_ISDIR(status.st_mode)) refuse(file, "cannot read: it is a folder");
  return status;
}

std::string read_to_end(const path& file, int descriptor) {
  // A pipe has no size. For a file, the spare room lets the read that finds the end do so without growing the string.
  constexpr std::size_t spare = 4096;
  const std::size_t stated = readable_status(file, descriptor).st_size;
  require_room_for(file, double(stated));
  std::string bytes(stated + spare, '\0');
  std::size_t size = 0;
  while (const ssize_t count = read(descriptor, bytes.data() + size, bytes.size() - size)) {
    if (count < 0 && errno != EINTR) refuse(file, because_of_errno("cannot read"));
    if (count > 0) size += count;
    if (size < bytes.size()) continue;
    require_room_for(file, 3 * double(size));
    bytes.resize(2 * size);
  }
  bytes.resize(size);
  return bytes;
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

constexpr int most_links = 40;

/// Unlike std::filesystem::canonical, this follows a link whose target is yet to be made.
path follow_links(path file) {
  for (int link = 0; link < most_links; ++link) {
    std::error_code not_a_link;
    const path next = std::filesystem::read_symlink(file, not_a_link);
    if (not_a_link) break;
    file = file.parent_path() / next;
  }
  return file;
}

/// The number in a name such as /dev/fd/1, to which /dev/stdout and other links may lead.
std::optional<int> descriptor_named_by(path file) {
  for (int link = 0; link < most_links; ++link) {
    if (file.parent_path() == "/proc/self/fd" || file.parent_path() == "/dev/fd")
      return parse_integer(file.filename().string());
    std::error_code not_a_link;
    file = file.parent_path() / std::filesystem::read_symlink(file, not_a_link);
    if (not_a_link) break;
  }
  return std::nullopt;
}

/// Copies the owner and the mode of the file that is replaced. Failures are ignored: some file systems have neither,
/// and only root may change an owner.
void inherit_status(int descriptor, const FileStatus& earlier) {
  if (fchown(descriptor, earlier.st_uid, earlier.st_gid) != 0) {
    [[maybe_unused]] const int failed = fchown(descriptor, static_cast<uid_t>(-1), earlier.st_gid);
  }
  fchmod(descriptor, earlier.st_mode & 07777);
}

}  // namespace

void Descriptor::reset(int number) {
  if (number_ >= 0) close(number_);
  number_ = number;
}

InputFile::InputFile(const path& file) : name_(file), descriptor_(open(file.c_str(), O_RDONLY | O_CLOEXEC)) {
  const FileStatus status = readable_status(file, descriptor_);
  size_ = status.st_size;
  if (!S_ISREG(status.st_mode)) replace(read_to_end(file, descriptor_));
}

void InputFile::read(std::size_t offset, std::span<char> bytes) const {
  if (offset + bytes.size() > size_) refuse_byte(name_, size_, "the file is cut off");
  if (descriptor_ < 0) {
    bytes_.copy(bytes.data(), bytes.size(), offset);
  } else if (!read_at(descriptor_, offset, bytes)) {
    refuse(name_, errno == ENODATA ? "the file was cut off after it was opened" : because_of_errno("cannot read"));
  }
}

std::string InputFile::start(std::size_t count) const {
  require_room_for(name_, double(std::min(count, size_)));
  std::string bytes(std::min(count, size_), '\0');
  read(0, bytes);
  return bytes;
}

void InputFile::replace(std::string bytes) {
  descriptor_.reset(-1);
  bytes_ = std::move(bytes);
  size_ = bytes_.size();
}

TemporaryFile::TemporaryFile(const path& file, bool shared) : file_(file) {
  const auto earlier = overwritable_status(file);
  if (is_stream(file)) {
    // Opening a shell's redirection anew would lose its place in the file.
    const std::optional<int> open_already = descriptor_named_by(file);
    descriptor_.reset(open_already ? fcntl(*open_already, F_DUPFD_CLOEXEC, 0)
                                   : open(file.c_str(), O_WRONLY | O_CLOEXEC));
    require(descriptor_ >= 0);
    return;
  }
  create(shared);
  if (earlier) inherit_status(descriptor_, *earlier);
}

TemporaryFile::~TemporaryFile() {
  if (named_) unlink(name_.c_str());
}

void TemporaryFile::create(bool shared) {
  target_ = follow_links(file_);
  const path folder = target_.has_parent_path() ? target_.parent_path() : ".";
  name_ = temporary_name_in(folder);
#ifdef O_TMPFILE
  if (!shared && access("/proc/self/fd", X_OK) == 0) {
    descriptor_.reset(open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0666));
    if (descriptor_ >= 0) return;
  }
#endif
  descriptor_.reset(open(name_.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666));
  named_ = descriptor_ >= 0;
  if (named_) return;
  const std::string cause = because_of_errno("cannot write in its folder");
  if (access(folder.c_str(), F_OK) == 0 || errno != ENOENT) refuse(file_, cause);
  refuse(file_, fmt::format("cannot write: the folder {} does not exist", folder.string()));
}

void TemporaryFile::require(bool succeeded) const {
  if (!succeeded) throw Error(describe_fault(file_, because_of_errno("cannot write")));
}

void TemporaryFile::append(std::string_view bytes) {
  require(move_all(bytes.size(),
                   [&](std::size_t done) { return ::write(descriptor_, &bytes[done], bytes.size() - done); }));
}

void TemporaryFile::resize(std::size_t size) { require(ftruncate(descriptor_, static_cast<off_t>(size)) == 0); }

void TemporaryFile::write(std::size_t offset, std::string_view bytes) {
  require(move_all(bytes.size(), [&](std::size_t done) {
    return pwrite(descriptor_, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
  }));
}

void TemporaryFile::read(std::size_t offset, std::span<char> bytes) const {
  require(read_at(descriptor_, offset, bytes));
}

void TemporaryFile::flush() { require(fsync(descriptor_) == 0 || errno == EINVAL); }

void TemporaryFile::publish() {
  if (target_.empty()) return;
  flush();
  std::vector<StagedOutput> staged;
  StagedOutput& output = staged.emplace_back(StagedOutput{file_, name_, target_});
  if (named_) {
    output.owner = std::make_shared<TemporaryNames>(std::vector{name_});
    named_ = false;
  } else {
    output.unnamed = std::make_unique<Descriptor>(fcntl(descriptor_, F_DUPFD_CLOEXEC, 0));
    require(*output.unnamed >= 0);
  }
  PendingOutputs::add(std::move(staged));
}

std::string read_file(const path& file) {
  return read_to_end(file, Descriptor(open(file.c_str(), O_RDONLY | O_CLOEXEC)));
}

bool is_stream(const path& file) {
  const auto earlier = overwritable_status(file);
  return earlier && (!S_ISREG(earlier->st_mode) || descriptor_named_by(file));
}

path resolved_path(const path& file) {
  std::error_code ignored;
  return std::filesystem::weakly_canonical(std::filesystem::absolute(file, ignored), ignored);
}

void check_writable(const path& file) {
  if (is_stream(file)) return;
  const TemporaryFile trial(file);
}

void write_file(const path& file, std::string_view bytes) {
  TemporaryFile temporary(file);
  temporary.append(bytes);
  temporary.publish();
}

std::string lower_extension(const path& file) { return lower_case(file.extension().string()); }

void require_room_for(const path& file, double bytes) {
  require_memory(bytes, describe_fault(file, "reading it"), "cut it into pieces, or use a larger machine");
}

void refuse(const path& file, std::string_view cause) { throw InputError(describe_fault(file, cause)); }

void refuse_byte(const path& file, std::size_t offset, std::string_view cause) {
  refuse(file, fmt::format("byte {}: {}", offset, cause));
}

}  // namespace selvage::detail
