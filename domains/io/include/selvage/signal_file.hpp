#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <selvage/signal.hpp>

namespace selvage {

/// A signal as a file holds it. `names` is empty, or has a name for each column.
struct Table {
  Signal values;
  std::vector<std::string> names = {};
};

/// Whether the name has the extension of a format of signals, such as .csv, .npy or .func.gii, in any case.
bool is_signal_file(const std::filesystem::path& file);

/// Reads a table of text, a NumPy array of one or two axes, or the values of GIFTI or FreeSurfer. A missing value
/// becomes NaN. Throws InputError, with the line or byte, if the file is malformed or can be read in two ways.
Table read_signal(const std::filesystem::path& file);

/// Writes the format that the extension names, so that every value reads back exactly. A .npy file holds no names.
/// A failure leaves an earlier file whole.
void write_signal(const std::filesystem::path& file, const Table& table);

}  // namespace selvage
