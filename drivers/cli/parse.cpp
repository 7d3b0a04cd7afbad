#include "parse.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <selvage/error.hpp>
#include <selvage/version.hpp>

#include "manual.hpp"
#include "reference.hpp"

namespace selvage::cli {
namespace {

[[noreturn]] void refuse_extra(const Operation& command, const std::string& word) {
  if (!word.starts_with('-')) {
    throw InputError(fmt::format("{} takes {}, so '{}' is one file too many", command.name,
                                 fmt::join(command.files, " and "), word));
  }
  const std::string flag = word.substr(0, word.find('='));
  if (flag.starts_with("--")) find_option(command, flag.substr(2));
  const bool for_petsc = flag.starts_with("-ksp_") || flag.starts_with("-pc_") || flag.starts_with("-log_");
  throw InputError(fmt::format("{} is not a flag of {}: {}", flag, command.name,
                               for_petsc ? "PETSc's options follow a lone --" : "flags begin with two dashes"));
}

/// The files are plain words in the usage line. A missing one gets a message of our own.
struct HelpFormat : CLI::Formatter {
  std::string make_option_usage(const CLI::Option* file) const override { return file->get_name(true); }
  std::string make_positionals(const CLI::App* /*app*/) const override { return {}; }
};

/// `given` receives the text of each flag.
void describe(const Operation& command, CLI::App& app, std::vector<std::string>& files,
              std::map<std::string, std::string>& given) {
  app.allow_extras();
  app.formatter(std::make_shared<HelpFormat>());
  app.get_formatter()->column_width(28);
  app.footer(fmt::format(
      "{}Example: {}",
      command.parallel ? "What follows a lone -- goes to PETSc, as in -- -ksp_type cg -pc_type gamg -log_view\n" : "",
      command.example));
  files.resize(command.files.size());
  for (std::size_t k = 0; k < command.files.size(); ++k) {
    app.add_option(command.files[k], files[k])->type_name("");
  }
  for (const Option& flag : flags()) {
    if (!flag.applies_to(command)) continue;
    const std::string name(flag.name), help(flag.help);
    if (flag.value.empty()) {
      app.add_flag_callback(
             "--" + name, [&given, name] { given[name] = ""; }, help)
          ->disable_flag_override();
    } else {
      const auto keep = [&given, name](const std::string& value) { given[name] = value; };
      app.add_option_function<std::string>("--" + name, keep, help)->type_name(std::string(flag.value));
    }
  }
}

}  // namespace

std::variant<Command, std::string> parse(std::vector<std::string> arguments) {
  if (arguments.empty()) throw InputError("no command given: `selvage --help` lists them");
  if (arguments[0] == "--version") return fmt::format("selvage {}\n", version());
  if (arguments[0] == "--manual") return manual_page();
  if (arguments[0] == "--completion") return completion_script();
  if (arguments[0] == "--options") return options_page();
  if (arguments[0] == "--formats") return formats_table();
  if (arguments[0] == "--help" || arguments[0] == "-h" || arguments[0] == "help") {
    if (arguments.size() == 1 || arguments[1].starts_with('-')) return general_help();
    arguments = {arguments[1], "--help"};
  }

  Command call;
  const Operation& command = *(call.operation = &find_operation(arguments[0]));
  const auto dashes = std::find(arguments.begin(), arguments.end(), "--");
  if (dashes != arguments.end()) call.petsc_options.assign(dashes + 1, arguments.end());
  if (!call.petsc_options.empty() && !command.parallel) {
    throw InputError(fmt::format("{} does not use PETSc, so what follows -- does not apply", command.name));
  }

  if (!call.petsc_options.empty() && !call.petsc_options[0].starts_with('-')) {
    throw InputError(fmt::format("what follows -- goes to PETSc, but '{}' is not an option", call.petsc_options[0]));
  }

  CLI::App app(std::string(command.summary), fmt::format("selvage {}", command.name));
  std::map<std::string, std::string> given;
  describe(command, app, call.files, given);
  try {
    app.parse(std::vector<std::string>(std::make_reverse_iterator(dashes), arguments.rend() - 1));
  } catch (const CLI::CallForHelp&) {
    return app.help();
  } catch (const CLI::ParseError& error) {
    throw InputError(error.what());
  }
  if (const std::vector<std::string> extras = app.remaining(); !extras.empty()) refuse_extra(command, extras[0]);
  for (std::size_t k = 0; k < call.files.size(); ++k) {
    if (call.files[k].empty())
      throw InputError(fmt::format("{} is missing, as in: {}", command.files[k], command.example));
  }
  call.json = given.erase("json") > 0;
  call.options = command.options;
  for (const auto& [name, text] : given) set_option(call.options, find_option(command, name), text);
  return call;
}

}  // namespace selvage::cli
