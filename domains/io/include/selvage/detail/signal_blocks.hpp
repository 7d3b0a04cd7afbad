#pragma once

#include <filesystem>
#include <optional>

#include <selvage/ranks.hpp>
#include <selvage/signal.hpp>

/// Signals in .npy files, of whose rows each rank has its BlockRange. Collective.
namespace selvage::detail {

/// Nothing, on all ranks, unless all can read the file and it holds a signal. read_signal then says what is wrong.
std::optional<Signal> read_signal_block(const std::filesystem::path& file, const Ranks& ranks);

/// Writes what write_signal would. All ranks must be able to write the file.
void write_signal_block(const std::filesystem::path& file, const Signal& block, const Ranks& ranks);

}  // namespace selvage::detail
