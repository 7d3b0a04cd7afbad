#pragma once

#include <selvage/detail/file.hpp>

namespace selvage::detail {

inline bool has_gzip_magic(std::string_view start) { return start.starts_with("\x1f\x8b"); }

/// The first `count` bytes of the content, or as many as there are.
std::string inflate_start(const InputFile& input, std::size_t count);

/// The first `count` bytes of the content, with its checksums verified. Throws InputError if there are fewer, before
/// making room for them.
std::string inflate_exactly(const InputFile& input, std::size_t count);

void append_gzip(TemporaryFile& out, std::string_view bytes);

}  // namespace selvage::detail
