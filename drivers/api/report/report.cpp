#include "report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/markup.hpp>
#include <selvage/version.hpp>

#include "change_record.hpp"

namespace selvage::detail {
namespace {

/// As the command line takes it, or with fewer digits for people.
std::string entry_text(const Record::Entry& entry, bool exact) {
  const auto text = [&]<class T>(const T& value) -> std::string {
    if constexpr (std::same_as<T, double>) {
      return exact ? fmt::to_string(value) : fmt::format("{:.6g}", value);
    } else if constexpr (std::same_as<T, bool>) {
      return value ? "yes" : "no";
    } else if constexpr (OneOf<T, std::int64_t, std::string>) {
      return fmt::to_string(value);
    } else if constexpr (std::same_as<T, std::nullptr_t>) {
      return "";
    } else {
      std::vector<std::string> each;
      each.reserve(value.size());
      for (const auto& one : value) each.push_back(entry_text(one, exact));
      return fmt::to_string(fmt::join(each, ","));
    }
  };
  return std::visit(text, entry);
}

/// Sets the command, and the sentences that go with it.
void describe_command(const Dataset& input, const Call& call, ReportedCall& page) {
  std::vector<std::string> words, unnamed;
  if (call.world.size() > 1) words = {"mpirun", "-np", std::to_string(call.world.size())};
  words.insert(words.end(), {"selvage", std::string(call.operation.name)});
  for (const auto& [name, role] : {std::pair(input.file().string(), "IN"), {call.out, "OUT"}}) {
    words.push_back(name.empty() ? role : name.starts_with('-') ? "./" + name : name);
    if (name.empty()) unnamed.emplace_back(role);
  }
  for (const auto& [option, value] : call.given()) {
    const std::string flag = fmt::format("--{}", option->name), text = entry_text(value, true);
    if (option->names_output() && text.empty()) continue;
    if (option->takes_data() && text == "(array)") {
      words.insert(words.end(), {flag, "FILE"});
      unnamed.push_back(flag);
    } else if (option->value.empty() || text.starts_with('-')) {
      words.push_back(option->value.empty() ? flag : fmt::format("{}={}", flag, text));
    } else {
      words.insert(words.end(), {flag, text});
    }
  }
  const std::vector<std::string>& for_petsc = call.environment.petsc_options;
  if (!for_petsc.empty()) words.emplace_back("--");
  words.insert(words.end(), for_petsc.begin(), for_petsc.end());
  for (std::string& word : words) word = as_shell_word(word);
  page.command = fmt::to_string(fmt::join(words, " "));

  std::vector<std::string>& notes = page.command_notes;
  if (!unnamed.empty())
    notes.push_back(fmt::format("This run had its data in memory. Name a file for: {}.", fmt::join(unnamed, ", ")));
  if (!input.file().empty() && !call.out.empty() && resolved_path(input.file()) == resolved_path(call.out))
    notes.emplace_back(
        "The result replaced the input. Restore the input first, or the command will work on the result.");
  if (const Holds holds = call.is("denoise") ? call.own<DenoiseOptions>().holds : Holds();
      !holds.pinned.empty() || holds.fix_boundary || holds.max_move != Holds().max_move)
    notes.emplace_back(
        "The run also had constraints from a program. Give them as --pin, --fix-boundary or --max-move.");
}

void check_report_file(const std::filesystem::path& file, const Call& call) {
  if (file.empty()) throw InputError("--report needs the name of a file");
  check_report_name(file);
  check_writable(file);
  call.require_another_file("--report", file);
}

}  // namespace

void begin_report(const Dataset& input, Call& call) {
  const std::optional<std::filesystem::path>& file = call.take(call.options.report);
  bool is_wanted = file.has_value();
  if (call.operation.parallel) broadcast_value(is_wanted, call.world.all());
  if (!is_wanted) return;
  call.changes = std::make_shared<ChangeRecord>();
  on_root(call.world, [&] {
    check_report_file(call.use(file).value_or(""), call);
    describe_command(input, call, call.changes->call);
  });
}

void write_report(Call& call) {
  if (!call.changes) return;
  call.enter(Stage::write);
  on_root(call.world, [&] {
    ChangeRecord& record = *call.changes;
    ReportedCall& page = record.call;
    page.operation = call.operation.name;
    page.input = call.inputs[0];
    page.version = version();
    page.summary = call.result.summary;
    page.warnings = call.result.warnings;
    for (const auto& [name, value] : call.result.parameters) {
      if (value != Record::Entry(nullptr)) page.parameters.emplace_back(name, entry_text(value, false));
    }
    const ChangeView view = record.view ? *std::move(record.view) : scene_view(record.scene);
    write_file(call.options.report.value_or(""), report_html(page, view));
  });
}

}  // namespace selvage::detail
