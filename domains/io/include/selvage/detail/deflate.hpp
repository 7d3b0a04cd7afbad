#pragma once

#include <selvage/detail/file.hpp>

namespace selvage::detail {

/// Deflate makes nothing smaller than by this factor.
constexpr double best_deflate_ratio = 1032;

enum class DeflateWrapper { zlib, gzip };

/// The content of zlib or gzip data. Throws InputError unless it is whole, has just `size` bytes and fits in memory.
std::string inflate_bytes(const std::filesystem::path& file, std::string_view packed, double size);

std::string deflate_bytes(std::string_view bytes, DeflateWrapper wrapper);

inline bool has_gzip_magic(std::string_view start) { return start.starts_with("\x1f\x8b"); }

/// The first `count` bytes of a gzip file's content, or as many as there are.
std::string inflate_start(const InputFile& input, std::size_t count);

/// The first `count` bytes of the content, with its checksums verified. Throws InputError if there are fewer, before
/// making room for them.
std::string inflate_exactly(const InputFile& input, std::size_t count);

void append_gzip(TemporaryFile& out, std::string_view bytes);

}  // namespace selvage::detail
