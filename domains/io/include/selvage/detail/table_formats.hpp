#pragma once

#include <selvage/detail/formats.hpp>
#include <selvage/signal_file.hpp>

namespace selvage::detail {

/// For a format of signals that has metadata, for which a Table has no place.
struct TableCodec {
  /// `like` is empty, or the file of this format that the values came from. Returns what it does not keep of that.
  Phrases (*write)(const std::filesystem::path& file, const Table& table, const std::filesystem::path& like) = nullptr;
  /// Whether values that came from this format go back into it under this name, though it has none of its extensions.
  bool (*suits)(const std::filesystem::path& file) = nullptr;
};

/// Completes the registry's entry.
Format table_format(Format format, TableCodec codec);

/// The format of an input that holds a signal, by its content or else its name. Null if it holds none.
const Format* signal_format(const std::filesystem::path& file);

/// Whether it is a file of signals with no cells of text, and so with no names for its rows.
bool is_array_file(const std::filesystem::path& file);

/// Whether it is in a format that a TableCodec reads, such as GIFTI.
bool has_table_codec(const std::filesystem::path& file);

/// write_signal for a .npy file, which needs no Table and so no copy of the values.
void write_npy_signal(const std::filesystem::path& file, const Signal& values);

/// Whether write_signal_like takes this name. `like` may be empty, or any file.
bool is_signal_output(const std::filesystem::path& file, const std::filesystem::path& like);

/// write_signal for values that came from the file `like`, whose metadata it keeps. Returns what it does not keep.
Phrases write_signal_like(const std::filesystem::path& file, const Table& table, const std::filesystem::path& like);

}  // namespace selvage::detail
