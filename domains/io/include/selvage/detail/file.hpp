#pragma once

#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include <selvage/error.hpp>

namespace selvage::detail {

/// All the bytes of a file or a pipe. Throws InputError if it is missing, a folder or unreadable.
std::string read_file(const std::filesystem::path& file);

/// Absolute, and with symbolic links followed, so that two names of one file are equal. It need not exist.
std::filesystem::path resolved_path(const std::filesystem::path& file);

/// Throws InputError if write_file could not even begin. Call it before the work; it leaves nothing behind.
void check_writable(const std::filesystem::path& file);

/// Replaces the file in one step, so that a failure or a kill leaves an earlier one whole. An existing file keeps its
/// mode, a symbolic link is followed, and a device or a pipe is written to and not replaced.
/// Throws InputError where check_writable does, and Error if the writing itself fails.
void write_file(const std::filesystem::path& file, std::string_view bytes);

/// Whether the name is that of a device or a pipe, which can only be written in order. Throws as check_writable does.
bool is_stream(const std::filesystem::path& file);

class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { reset(-1); }

  void reset(int number);
  operator int() const { return number_; }

 private:
  int number_;
};

/// A file for random access. It stays readable even if another file replaces it. A pipe is read whole on opening. Its
/// calls throw InputError as read_file does.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& file);

  const std::filesystem::path& name() const { return name_; }
  std::size_t size() const { return size_; }

  void read(std::size_t offset, std::span<char> bytes) const;
  /// The first `count` bytes, or all if there are fewer.
  std::string start(std::size_t count) const;

  /// From now on, reads these bytes in place of the file's, such as its content once decompressed.
  void replace(std::string bytes);

 private:
  std::filesystem::path name_;
  Descriptor descriptor_;
  std::string bytes_;
  std::size_t size_ = 0;
};

/// write_file in steps: a temporary file beside the target, which publish() renames over it, and which is otherwise
/// deleted. Unless it is `shared` among processes it is made with O_TMPFILE where possible, so that not even a kill
/// leaves it behind. A device or a pipe is written to directly, and only by append().
class TemporaryFile {
 public:
  explicit TemporaryFile(const std::filesystem::path& file, bool shared = false);
  ~TemporaryFile();

  const std::filesystem::path& name() const { return name_; }

  void append(std::string_view bytes);
  void resize(std::size_t size);
  void write(std::size_t offset, std::string_view bytes);
  void read(std::size_t offset, std::span<char> bytes) const;

  /// Makes what has been written visible to other machines.
  void flush();
  void publish();

 private:
  void create(bool shared);
  /// Throws Error, with the cause in errno, unless a call has succeeded.
  void require(bool succeeded) const;

  std::filesystem::path file_;
  std::filesystem::path target_;
  std::filesystem::path name_;
  Descriptor descriptor_;
  bool named_ = false;
};

/// Such as ".obj", whatever the case of the name.
std::string lower_extension(const std::filesystem::path& file);

/// Throws InputError, naming the file, if so many bytes of its content would not fit in memory.
void require_room_for(const std::filesystem::path& file, double bytes);

/// Throws InputError with the one line "FILE: cause".
[[noreturn]] void refuse(const std::filesystem::path& file, std::string_view cause);

/// Throws InputError with the one line "FILE: byte N: cause". Bytes count from zero.
[[noreturn]] void refuse_byte(const std::filesystem::path& file, std::size_t offset, std::string_view cause);

/// Runs `work`, and puts the file's name before the message of any InputError that it throws.
template <class Work>
decltype(auto) naming_file(const std::filesystem::path& file, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    refuse(file, error.what());
  }
}

}  // namespace selvage::detail
