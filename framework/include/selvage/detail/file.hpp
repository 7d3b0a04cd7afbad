#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace selvage::detail {

/// All the bytes of a file or a pipe. Throws InputError if it is missing, a folder or unreadable.
std::string read_file(const std::filesystem::path& file);

/// Throws InputError if write_file could not even begin. Call it before the work; it leaves nothing behind.
void check_writable(const std::filesystem::path& file);

/// Replaces the file in one step, so that a failure or a kill leaves an earlier one whole. An existing file keeps its
/// mode, a symbolic link is followed, and a device or a pipe is written to and not replaced.
/// Throws InputError where check_writable does, and Error if the writing itself fails.
void write_file(const std::filesystem::path& file, std::string_view bytes);

/// Such as ".obj", whatever the case of the name.
std::string lower_extension(const std::filesystem::path& file);

/// Throws InputError with the one line "FILE: cause".
[[noreturn]] void refuse(const std::filesystem::path& file, std::string_view cause);

/// Throws InputError with the one line "FILE: byte N: cause". Bytes count from zero.
[[noreturn]] void refuse_byte(const std::filesystem::path& file, std::size_t offset, std::string_view cause);

}  // namespace selvage::detail
