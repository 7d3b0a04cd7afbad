#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <selvage/detail/words.hpp>
#include <selvage/option_table.hpp>

/// What an experiment's file asks for. Paths are as the file gives them: relative to its own folder.
namespace selvage::detail::experiments {

/// The values of a table's keys, as text, which also names the cases and their records. A switch has an empty value.
using Settings = std::map<std::string, std::string>;

/// A key that a table may have: an option of the library, or one of the experiment's own.
struct Key {
  std::string_view name;
  Option::Kind kind = Option::Kind::text;
  /// As in Option and Accepted.
  std::string_view value = {}, choices = {};
};

/// The operation's options, with these set. Throws InputError for a value that one does not take.
AnyOptions options_for(const Operation& operation, const Settings& settings);

/// One point of a table's sweeps.
struct Variant {
  Settings settings;
  /// What tells it from the table's other points.
  std::vector<std::pair<std::string, std::string>> swept = {};
};

struct Step {
  std::string command;
  /// Unique in its study: the command, with a number if that comes again.
  std::string label;
  std::vector<Variant> variants;
};

struct StudyInput {
  /// Unique in its study, and fit for a file's name.
  std::string name;
  /// The signal is a table on the file's domain, or empty.
  std::string file = {}, signal = {};
  /// In place of the files.
  std::optional<Variant> generated = {};
};

struct Study {
  std::string name, about;
  /// Where its files go, under the output's folder of files. Empty for the only study.
  std::string folder;
  std::vector<StudyInput> inputs;
  std::optional<Step> noise;
  std::vector<Step> steps;
  /// A file, or a step that makes it from the noisy input. With neither, it is the input before its noise.
  std::string reference;
  std::optional<Step> reference_step;
  /// Empty for all.
  std::vector<std::string> metrics;
  Settings compare, render;
};

struct Experiment {
  std::string title, about;
  std::vector<Study> studies;
};

/// The working folder must be the file's. Globs pass over what a run would write in `results`, and an input among that
/// is refused. Throws InputError, with `shown` for the file's name and the line, for whatever can be found without
/// reading the inputs.
Experiment read_experiment(const std::filesystem::path& file, const std::string& shown,
                           const std::filesystem::path& results);

/// The keys that `compare --json` gives on any domain.
const std::vector<std::string>& metric_names();

/// With `to` in the place of each `from`.
std::string replaced(std::string text, const std::string& from, const std::string& to);

/// With the name of the input's file, less its extension, for each {name}.
std::string for_input(std::string pattern, const StudyInput& input);

/// The files that an option's value names for reading.
std::vector<std::string> files_read(const std::string& key, const std::string& value);

/// The files whose bytes make an input: those of a series, a header and its data, a glTF and its buffers, or else just
/// the file. Throws InputError if a folder or a header cannot be read.
std::vector<std::filesystem::path> files_holding(const std::string& input);

/// Makes a folder and those above it, where they are missing. Throws InputError if that fails.
void make_folders(const std::filesystem::path& folder);

/// With its dot. Both parts of .nii.gz count.
std::string extension_of(const std::string& file);

/// That of a result from the input. A result is one file, even where the input is several.
std::string result_extension_of(const std::string& file);

/// Whether it is a folder of DICOM files.
bool is_series(const std::string& file);

/// With an underscore for each character that a file's name should not have, and not too long.
std::string safe_name(std::string name);

/// The name, with a number if it was in `taken` already.
std::string unique_name(const std::string& name, std::map<std::string, int>& taken);

}  // namespace selvage::detail::experiments
