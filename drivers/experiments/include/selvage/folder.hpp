#pragma once

#include <variant>

#include <selvage/options.hpp>
#include <selvage/result.hpp>

namespace selvage {

/// None, or those of the command: DenoiseOptions for "denoise", and FilterOptions for "filter" and "enhance".
using FolderOptions = std::variant<std::monostate, DenoiseOptions, FilterOptions>;

/// Runs the command "denoise", "filter" or "enhance" on each file in a folder and its subfolders, and writes the
/// results under the same names in `out`, with a table and a report. It does not redo what an earlier call has done
/// there.
///
/// A file that fails is no error here; the measure "failures" lists them. The measures "files.input", "files.change"
/// and so on are the table's columns. Further inputs, such as a mask, must be given by name. `progress` may be called
/// from any thread, but from one at a time.
///
/// Collective. Throws InputError, before any work, if there is no file to do, if another call is writing to `out`, or
/// if a result would replace a file that no earlier call wrote.
Result run_folder(std::string_view command, const std::filesystem::path& in, const std::filesystem::path& out,
                  const FolderOptions& options = {});

}  // namespace selvage
