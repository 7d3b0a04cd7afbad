#pragma once

#include <string_view>

#include <selvage/detail/formats.hpp>

namespace selvage::testing {

/// Reads the bytes with each format that has the extension `name`. If one accepts them, changes what it read, writes
/// that in the same format, and reads it again. An InputError is a fair answer to the first read and to the writing;
/// anything that this function throws is a fault.
void exercise_parser(std::string_view name, std::string_view bytes);

/// Writes a small file of the format, with the format's own writer, into the folder of `corpus` that is named for its
/// first extension. Returns its name, or an empty one if the format needs no seed or cannot write one.
std::filesystem::path write_seed(const std::filesystem::path& corpus, const detail::Format& format);

}  // namespace selvage::testing
