#include "survey.hpp"

#include <fmt/format.h>
#include <set>

#include <selvage/detail/edge_table.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/line_reader.hpp>
#include <selvage/detail/linked_files.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/detail/volume_formats.hpp>
#include <selvage/outcome.hpp>

namespace selvage::detail::experiments {
namespace {

namespace fs = std::filesystem;
using FileRole = FolderFile::Role;

/// A DICOMDIR is only an index.
bool is_dicom_image(const fs::path& file) {
  if (std::error_code ignored; !fs::is_regular_file(file, ignored) || is_keyword(file.filename().string(), "dicomdir"))
    return false;
  try {
    const Format* format = format_with_signature(InputFile(file).start(signature_size), "grid");
    return format != nullptr && format->name == "DICOM";
  } catch (const InputError&) {
    return false;
  }
}

/// Whether most of its first lines have a number in them, as prose has not.
bool is_table_of_numbers(const fs::path& file) {
  constexpr int most_lines = 20;
  int lines = 0, numbered = 0;
  Outcome::of([&] {
    for (LineReader text(file); lines < most_lines && text.next_filled(); ++lines) {
      std::string line(text.line());
      std::ranges::replace_if(
          line, [](char c) { return c == ',' || c == ';' || c == '\t'; }, ' ');
      const std::vector<std::string> words = split_at(line, ' ');
      numbered += std::ranges::any_of(words, [](const std::string& word) { return parse_number(word).has_value(); });
    }
  });
  return 2 * numbered > lines;
}

/// In the order of their names.
std::vector<fs::path> entries_of(const fs::path& folder) {
  std::vector<fs::path> entries;
  std::error_code error;
  for (fs::directory_iterator each(folder, error), end; !error && each != end; each.increment(error))
    entries.push_back(each->path());
  if (error) refuse(folder, "cannot read: " + lower_case(error.message()));
  std::ranges::sort(entries);
  return entries;
}

class FolderSurvey {
 public:
  FolderSurvey(const fs::path& in, const fs::path& out, const Settings& settings)
      : in_(in), in_place_(resolved_path(in / ".")), out_place_(resolved_path(out / ".")), settings_(settings) {
    walk("");
    const bool has_others = std::ranges::any_of(files_, [](const auto& entry) { return is_input(entry.second); });
    for (const std::string& name : tables_) {
      if ((!has_others || settings.contains("knn")) && is_table_of_numbers(in / name)) add_input(name);
    }
    // These change entries, but neither add an input nor remove an entry.
    for (const auto& [name, file] : files_) {
      if (is_input(file)) set_aside_what_flags_name(file);
    }
    for (auto& [name, file] : files_) {
      if (is_input(file) && !file.is_series()) find_companions(file);
    }
  }

  std::vector<FolderFile> files() const {
    std::vector<FolderFile> list;
    list.reserve(files_.size());
    for (const auto& [name, file] : files_) list.push_back(file);
    return list;
  }

 private:
  static bool is_input(const FolderFile& file) { return file.role == FileRole::input && !file.failed; }

  void skip(const std::string& name, std::string reason) {
    files_[name] = {name, FileRole::skipped, std::move(reason)};
  }
  void fail(const std::string& name, std::string reason) {
    files_[name] = {name, FileRole::input, std::move(reason), true};
  }

  void add_input(const std::string& name) {
    std::error_code ignored;
    files_[name] = {.name = name, .bytes = double(fs::file_size(in_ / name, ignored))};
  }

  bool is_result(const fs::path& place) const {
    return lies_within(place, out_place_) && !(lies_within(in_place_, out_place_) && lies_within(place, in_place_));
  }

  /// `folder` is empty, or ends in a slash.
  void walk(const std::string& folder) {
    FolderFile series{folder.empty() ? "./" : folder};
    for (const fs::path& entry : entries_of(in_ / folder)) {
      check_stop();
      const std::string name = folder + entry.filename().string();
      std::error_code error;
      if (entry.filename() == state_folder) continue;
      if (entry.filename().string().starts_with('.')) {
        skip(name, "it is hidden");
      } else if (fs::is_directory(entry, error)) {
        enter(name + '/');
      } else if (is_dicom_image(entry)) {
        series.bytes += double(fs::file_size(entry, error));
      } else {
        add_file(name);
      }
    }
    if (series.bytes > 0) files_[series.name] = series;
  }

  void enter(const std::string& name) {
    const fs::path folder = (in_ / name).parent_path(), place = resolved_path(folder);
    std::error_code ignored;
    const bool is_link = fs::is_symlink(folder, ignored);
    if (is_result(place)) return;
    if (fs::exists(folder / state_folder, ignored)) return skip(name, "it holds the results of another run");
    if (is_link && lies_within(in_place_, place)) return skip(name, "it is a link to a folder that it lies in");
    if ((is_link && lies_within(place, in_place_)) || !visited_.insert(place).second)
      return skip(name, "it is a folder that is done under another name");
    if (const Outcome outcome = Outcome::of([&] { entries_of(folder); }); outcome.status != 0)
      return fail(name, outcome.message);
    walk(name);
  }

  void add_file(const std::string& name) {
    const fs::path file = in_ / name;
    std::error_code error;
    const fs::file_status status = fs::status(file, error);
    if (has_unknown_extension(file)) return skip(name, "it is in no format that Selvage reads");
    if (error) return fail(name, fmt::format("{}: cannot read: {}", file.string(), lower_case(error.message())));
    if (!fs::is_regular_file(status)) return skip(name, "it is a pipe or a device");
    if (fs::is_symlink(file, error) && is_result(resolved_path(file))) return skip(name, "it is a link to a result");
    std::string_view domain;
    if (const Outcome outcome = Outcome::of([&] { domain = domain_of_file(file); }); outcome.status != 0)
      return fail(name, outcome.message);
    if (domain != "table") return add_input(name);
    const bool is_graph = edge_evidence(Dataset(file)) == EdgeEvidence::strong;
    if (is_graph && settings_.contains("signal")) return add_input(name);
    skip(name, is_graph ? "it is an edge list, and no --signal gives the values on its nodes"
                        : "it is text, or a table whose headings are not those of a cloud");
    const std::string extension = lower_extension(file);
    if (extension == ".csv" || extension == ".tsv" || extension == ".txt") tables_.push_back(name);
  }

  void set_aside_what_flags_name(const FolderFile& input) {
    for (const auto& [key, value] : settings_for(input, in_, settings_)) {
      for (const std::string& read : files_read(key, value)) {
        const std::string name = (resolved_path(fs::path(read).parent_path() / ".") / fs::path(read).filename())
                                     .lexically_normal()
                                     .lexically_relative(in_place_);
        for (const std::string& listed : {name, name + '/'}) {
          if (files_.contains(listed) && listed != input.name) skip(listed, fmt::format("it is given as --{}", key));
        }
      }
    }
  }

  /// `link` starts with the input's folder. It is empty if it leads out of IN.
  std::string name_of_link(const FolderFile& input, const fs::path& link) const {
    const fs::path step = link.lexically_relative((in_ / input.name).parent_path());
    const fs::path name = (fs::path(input.name).parent_path() / step).lexically_normal();
    return step.empty() || *name.begin() == ".." || *name.begin() == state_folder ? "" : name.string();
  }

  void find_companions(FolderFile& input) {
    const fs::path file = in_ / input.name;
    const auto copy = [&](const std::string& name, std::string_view what) {
      if (name != input.name)
        files_[name] = {name, FileRole::companion, fmt::format("it is {} of {}", what, input.name)};
    };
    // A damaged header fails when it is read.
    Outcome::of([&] {
      for (const fs::path& part : files_holding(file)) {
        if (part == file) continue;
        input.bytes += double(fs::file_size(part));
        if (const std::string name = name_of_link(input, part); files_.contains(name) && name != input.name)
          skip(name, "it is read as a part of " + input.name);
      }
    });
    for (const fs::path& link : linked_files(file).materials) {
      const std::string name = name_of_link(input, link);
      if (!name.empty() && !is_result(resolved_path(link))) {
        copy(name, "a material or a texture");
      } else {
        input.warnings.push_back(fmt::format("it links to {}, which is not among the inputs and was not copied",
                                             link.lexically_normal().string()));
      }
    }
    const std::string stem = input.name.substr(0, input.name.size() - extension_of(input.name).size());
    for (const char* extension : {".json", ".bval", ".bvec", ".prj", ".tfw", ".pgw", ".jgw", ".wld", ".xmp"}) {
      for (const std::string& name : {stem + extension, input.name + extension}) {
        if (std::error_code ignored; files_.contains(name) && fs::is_regular_file(in_ / name, ignored))
          copy(name, "a sidecar file");
      }
    }
  }

  fs::path in_, in_place_, out_place_;
  const Settings& settings_;
  std::map<std::string, FolderFile> files_;
  /// The files of text that only their rows could show to be a cloud or a graph.
  std::vector<std::string> tables_;
  std::set<fs::path> visited_;
};

}  // namespace

bool lies_within(const fs::path& file, const fs::path& folder) {
  return (file / "").string().starts_with((folder / "").string());
}

bool can_name_folder(const std::string& out) {
  std::error_code ignored;
  if (fs::exists(fs::path(out).has_filename() ? fs::path(out) : fs::path(out).parent_path(), ignored))
    return fs::is_directory(out, ignored);
  return !out.empty() && has_unknown_extension(out);
}

bool is_folder_of_inputs(const std::string& in, const std::string& out) {
  if (std::error_code ignored; !fs::is_directory(in, ignored)) return false;
  if (std::ranges::none_of(entries_of(in), is_dicom_image)) return true;
  if (!can_name_folder(out)) return false;
  return std::ranges::any_of(survey_folder(in, out, {}),
                             [](const FolderFile& file) { return file.role == FileRole::input && file.name != "./"; });
}

std::vector<FolderFile> survey_folder(const fs::path& in, const fs::path& out, const Settings& settings) {
  return FolderSurvey(in, out, settings).files();
}

Settings settings_for(const FolderFile& file, const fs::path& in, Settings settings) {
  for (const std::string& key : file.spared) settings.erase(key);
  const StudyInput input{.name = "", .file = file.name == "./" ? resolved_path(in) : in / file.name};
  for (auto& [key, value] : settings) value = for_input(value, input);
  return settings;
}

std::vector<std::string> data_files_for(const std::string& result) {
  if (!is_detached_header(result)) return {};
  const std::string stem = fs::path(result).replace_extension();
  return {stem + ".raw", stem + ".zraw", stem + ".raw.gz"};
}

}  // namespace selvage::detail::experiments
