#pragma once

#include <optional>

#include <selvage/detail/file.hpp>
#include <selvage/ranks.hpp>

/// Files of which each rank reads or writes a share.
namespace selvage::detail {

/// Whether the name leads all ranks to the same regular file, judging by its size and its first and last bytes. If it
/// does not, the root rank must read it for the others. Collective.
bool all_ranks_can_read(const std::filesystem::path& file, const Ranks& ranks);

/// Whether SharedFile can write it: it is no pipe or device, and all ranks see its folder. Throws InputError as
/// check_writable does. Collective.
bool all_ranks_can_write(const std::filesystem::path& file, const Ranks& ranks);

/// A TemporaryFile that all ranks write, through MPI-IO. Their writes must not overlap.
class SharedFile {
 public:
  /// The root rank gives the file's first bytes, and its size, which later writes may extend. Collective.
  SharedFile(const std::filesystem::path& file, std::string_view start, std::size_t size, Ranks ranks);
  SharedFile(const SharedFile&) = delete;
  SharedFile& operator=(const SharedFile&) = delete;
  /// Collective, unless it has been published.
  ~SharedFile();

  /// These may throw Error on this rank alone, so call them inside Ranks::together.
  void write(std::size_t offset, std::string_view bytes);
  void read(std::size_t offset, std::span<char> bytes) const;

  /// Collective.
  void publish();

 private:
  struct Handle;

  Ranks ranks_;
  /// On the root rank.
  std::optional<TemporaryFile> temporary_;
  /// Null on one rank alone, which needs no MPI.
  std::unique_ptr<Handle> handle_;
};

}  // namespace selvage::detail
