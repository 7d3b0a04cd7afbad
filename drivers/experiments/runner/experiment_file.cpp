#include <fmt/format.h>
#include <fmt/ranges.h>
#include <glob.h>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/error.hpp>
#include <selvage/signal_file.hpp>

#include <selvage/detail/words.hpp>
#include "generated.hpp"
#include "pictures.hpp"
#include "toml_keys.hpp"

namespace selvage::detail::experiments {
namespace {

namespace fs = std::filesystem;

const std::vector<std::string> study_keys{"name",      "about",   "inputs",  "noise", "step",
                                          "reference", "metrics", "compare", "render"};

std::vector<Key> keys_of(std::string_view name) {
  std::vector<Key> own;
  for (const Option& option : option_table()) {
    if (option.applies_to(find_operation(name)))
      own.push_back({option.name, option.kind(), option.value, option.accepted.words});
  }
  return own;
}

/// In the order of their bytes.
std::vector<std::string> matches(const std::string& pattern) {
  std::error_code unreadable;
  if (fs::exists(pattern, unreadable)) return {pattern};
  glob_t found{};
  const bool any = glob(pattern.c_str(), GLOB_MARK, nullptr, &found) == 0;
  std::vector<std::string> files(found.gl_pathv, found.gl_pathv + (any ? found.gl_pathc : 0));
  globfree(&found);
  std::erase_if(files, [](const std::string& file) { return file.ends_with('/'); });
  std::sort(files.begin(), files.end());
  return files;
}

class StudyReader {
 public:
  StudyReader(const TomlKeys& keys, fs::path results) : keys_(keys), results_(std::move(results)) {}

  Study read(const toml::table& table) {
    study_.name = keys_.text_in(table, "name");
    study_.about = keys_.text_in(table, "about");
    for (const toml::node* entry : keys_.entries(required(table, "inputs", "inputs = \"scans/*.ply\""), "inputs"))
      add_inputs(*entry);
    std::size_t cases = study_.inputs.size();
    if (const toml::node* noise = table.get("noise")) {
      required(keys_.table(*noise, "noise"), noise->as_table()->contains("each") ? "each" : "sigma",
               "noise = { sigma = 0.3, seed = 1 }");
      study_.noise = {"noise", "noise", variants(*noise->as_table(), keys_of("noise"), "noise")};
      cases *= study_.noise->variants.size();
    }
    std::map<std::string, int> labels;
    for (const toml::node* entry : keys_.entries(required(table, "step", "step = { command = \"denoise\" }"), "step")) {
      if (!study_.steps.empty() && find_operation(study_.steps.back().command).inspects())
        keys_.refuse(*entry, fmt::format("no step can follow {}", study_.steps.back().command));
      study_.steps.push_back(read_step(keys_.table(*entry, "step")));
      study_.steps.back().label = unique_name(study_.steps.back().command, labels);
      cases *= study_.steps.back().variants.size();
      if (cases > most_cases) keys_.refuse(*entry, fmt::format("the study has over {} cases", most_cases));
    }
    if (study_.noise) give_signal_to_inputs();
    read_assessment(table);
    return std::move(study_);
  }

 private:
  const toml::node& required(const toml::table& table, std::string_view key, std::string_view example) const {
    if (!table.contains(key)) keys_.refuse(table, fmt::format("{} is missing, as in: {}", key, example));
    return *table.get(key);
  }

  bool is_result(const std::string& file) const {
    std::error_code unreadable;
    const fs::path within = fs::weakly_canonical(fs::absolute(file), unreadable).lexically_relative(results_);
    const fs::path top = within.empty() ? within : *within.begin();
    return top == "files" || top == "records" || top == "results.csv" || top == "report.html" || top == "format.json";
  }

  void require_file(const toml::node& node, const std::string& file) const {
    std::error_code unreadable;
    if (is_result(file))
      keys_.refuse(node, fmt::format("{} is among the results, and could be replaced: use another --out", file));
    if (fs::is_regular_file(file, unreadable)) return;
    if (fs::is_directory(file, unreadable)) {
      if (is_series(file)) return;
      keys_.refuse(
          node, fmt::format("{} is a folder: name its files, as in \"{}\"", file, (fs::path(file) / "*.ply").string()));
    }
    const std::string hint = suggestion(file, matches((fs::path(file).parent_path() / "*").string()));
    keys_.refuse(node, fmt::format("there is no file {}{}", file,
                                   hint.empty() ? "; paths start from this file's folder" : hint));
  }

  void add_inputs(const toml::node& entry) {
    if (entry.is_table() && !entry.as_table()->contains("file")) {
      const std::vector<Variant> made = variants(*entry.as_table(), generator_keys(), "an input");
      for (const Variant& variant : made) {
        if (const std::string fault = generator_fault(variant.settings); !fault.empty()) keys_.refuse(entry, fault);
        std::string name = variant.settings.at("generate");
        for (const auto& [key, value] : variant.swept)
          name += key == "generate" ? "" : fmt::format("_{}={}", key, value);
        study_.inputs.push_back({.name = unique_name(safe_name(name), names_), .generated = variant});
      }
      return;
    }
    if (entry.is_table()) keys_.allow_only(*entry.as_table(), {"file", "signal"}, "an input");
    const std::string pattern =
        entry.is_table() ? keys_.text_in(*entry.as_table(), "file") : keys_.text(entry, "an input");
    std::vector<std::string> files = matches(pattern);
    std::erase_if(files, [&](const std::string& file) { return is_result(file); });
    if (files.empty()) require_file(entry, pattern);
    for (const std::string& file : files) {
      require_file(entry, file);
      StudyInput& input = study_.inputs.emplace_back(StudyInput{.name = "", .file = file});
      input.name = unique_name(safe_name(for_input("{name}", input)), names_);
      if (entry.is_table()) input.signal = for_input(keys_.text_in(*entry.as_table(), "signal"), input);
      if (!input.signal.empty()) require_file(entry, input.signal);
    }
  }

  std::vector<Variant> variants(const toml::table& table, std::vector<Key> known, std::string_view where) const {
    // It is no key of a generator, but a slip for it should be told so.
    if (where == "an input") known.push_back({.name = "file", .value = "FILE"});
    return keys_.variants(table, known, where,
                          [&](const toml::node& node, const std::string& key, const std::string& value) {
                            for (std::size_t k = 0; k < study_.inputs.size() && where != "an input"; ++k) {
                              for (const std::string& file : files_read(key, for_input(value, study_.inputs[k])))
                                require_file(node, file);
                            }
                          });
  }

  Settings single(const toml::node& node, const std::vector<Key>& known, std::string_view key) const {
    const std::vector<Variant> all = variants(keys_.table(node, key), known, key);
    if (all.size() > 1) keys_.refuse(node, fmt::format("{} takes no lists", key));
    return all[0].settings;
  }

  Step read_step(const toml::table& table) const {
    const std::vector<std::string> names{"denoise", "filter", "enhance", "histogram", "kernel"};
    for (const auto& [key, value] : table) {
      if (!table.contains("command") && !suggestion(key.str(), {"command"}).empty())
        keys_.allow_only(table, {"command"}, "a step");
    }
    const toml::node& node = required(table, "command", "command = \"denoise\"");
    const std::string command = keys_.text(node, "command");
    if (std::find(names.begin(), names.end(), command) == names.end())
      keys_.refuse(node,
                   fmt::format("command must be one of {}{}", fmt::join(names, ", "), suggestion(command, names)));
    std::vector<Key> known = keys_of(command);
    known.insert(known.end(),
                 {{.name = "command", .value = "NAME", .choices = command}, {.name = "to", .value = "EXTENSION"}});
    Step step{command, "reference", variants(table, known, command)};
    for (Variant& variant : step.variants) variant.settings.erase("command");
    return step;
  }

  /// A table that the first step always filters is what the noise is meant for.
  void give_signal_to_inputs() {
    std::vector<Variant>& first = study_.steps[0].variants;
    const auto signal_of = [](const Variant& variant) {
      return variant.settings.contains("signal") ? variant.settings.at("signal") : "";
    };
    const std::string signal = signal_of(first[0]);
    if (!is_signal_file(signal) ||
        !std::all_of(first.begin(), first.end(),
                     [&](const Variant& variant) { return signal_of(variant) == signal; }) ||
        std::any_of(study_.inputs.begin(), study_.inputs.end(),
                    [](const StudyInput& input) { return input.generated.has_value(); }))
      return;
    for (StudyInput& input : study_.inputs) input.signal = for_input(signal, input);
    for (Variant& variant : first) variant.settings.erase("signal");
  }

  void read_assessment(const toml::table& table) {
    if (const toml::node* reference = table.get("reference"); reference != nullptr && reference->is_table()) {
      study_.reference_step = read_step(*reference->as_table());
      if (study_.reference_step->variants.size() > 1) keys_.refuse(*reference, "reference takes no lists");
    } else if (reference != nullptr) {
      study_.reference = keys_.text(*reference, "reference");
      for (const StudyInput& input : study_.inputs) require_file(*reference, for_input(study_.reference, input));
    }
    if (const toml::node* compare = table.get("compare"))
      study_.compare = single(*compare, keys_of("compare"), "compare");
    std::vector<Key> viewing = keys_of("render");
    std::erase_if(viewing, [](const Key& key) { return key.name != "view" && key.name != "size"; });
    if (const toml::node* render = table.get("render")) {
      study_.render = single(*render, viewing, "render");
      try {
        view_of(study_.render);
      } catch (const InputError& error) {
        keys_.refuse(*render, error.what());
      }
    }
    if (!table.contains("metrics")) return;
    for (const toml::node* entry : keys_.entries(*table.get("metrics"), "metrics")) {
      const std::string& metric = study_.metrics.emplace_back(keys_.text(*entry, "a metric"));
      if (std::find(metric_names().begin(), metric_names().end(), metric) == metric_names().end())
        keys_.refuse(*entry, fmt::format("{} is not a metric{}", excerpt(metric), suggestion(metric, metric_names())));
    }
  }

  const TomlKeys& keys_;
  fs::path results_;
  Study study_;
  std::map<std::string, int> names_{{"steps", 1}};
};

/// The file as TOML must be: in UTF-8, with LF for its line ends.
std::string toml_text(const fs::path& file, const std::string& shown) {
  const std::string bytes = read_file(file);
  const std::string decoded = as_utf8(decode_text(shown, bytes, detect_encoding(bytes)));
  std::string text;
  for (TextScanner lines(shown, decoded); !lines.at_end();) {
    const std::string_view line = lines.rest_of_line();
    // The parser limits the nesting of brackets, but that of dotted keys would overflow its stack.
    constexpr int most_dots = 4096;
    if (std::ranges::count(line, '.') > most_dots)
      lines.refuse(line, fmt::format("a line may have {} dots: break it into several", most_dots));
    text.append(line).push_back('\n');
  }
  return text;
}

}  // namespace

AnyOptions options_for(const Operation& operation, const Settings& settings) {
  AnyOptions options = operation.options;
  for (const auto& [name, value] : settings) set_option(options, find_option(operation, name), value);
  return options;
}

Experiment read_experiment(const fs::path& file, const std::string& shown, const fs::path& results) {
  const TomlKeys keys(shown);
  toml::table root;
  try {
    root = toml::parse(toml_text(file, shown));
  } catch (const toml::parse_error& error) {
    keys.refuse(error.source(), error.description());
  }

  if (const toml::node* format = root.get("format"); format != nullptr && format->value_exact<std::int64_t>() != 1)
    keys.refuse(*format, "format must be 1; a later one needs a later Selvage");
  std::vector<std::string> top{"format", "title", "about", "study"};
  if (!root.contains("study")) top.insert(top.end(), study_keys.begin(), study_keys.end());
  keys.allow_only(root, top, root.contains("study") ? "a file of several studies" : "an experiment");
  Experiment experiment{keys.text_in(root, "title"), keys.text_in(root, "about"), {}};
  if (experiment.title.empty()) experiment.title = file.stem().string();
  if (!root.contains("study")) {
    experiment.studies.push_back(StudyReader(keys, results).read(root));
    experiment.studies[0].about.clear();
    return experiment;
  }
  std::map<std::string, int> folders;
  for (const toml::node* entry : keys.entries(*root.get("study"), "study")) {
    keys.allow_only(keys.table(*entry, "study"), study_keys, "a study");
    Study& study = experiment.studies.emplace_back(StudyReader(keys, results).read(*entry->as_table()));
    if (study.name.empty()) study.name = fmt::format("study {}", experiment.studies.size());
    study.folder = unique_name(safe_name(study.name), folders);
  }
  return experiment;
}

}  // namespace selvage::detail::experiments
