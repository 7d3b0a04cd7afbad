#include "manual.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sstream>

#include <selvage/formats.hpp>
#include <selvage/version.hpp>

namespace selvage::cli {
namespace {

/// Roff would set a plain dash as a hyphen, which cannot be pasted into a shell.
std::string as_roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char c : text) escaped += c == '-' ? "\\-" : std::string(1, c);
  return escaped;
}

std::string roff_entry(const Option& flag) {
  return fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}.\nFor {}.\n", as_roff(fmt::format("--{}", flag.name)), flag.value,
                     as_roff(flag.help), commands_taking(flag));
}

}  // namespace

std::vector<Option> flags() {
  std::vector<Option> all(option_table().begin(), option_table().end());
  all.push_back({"json", "", "", {}, "Print one JSON object instead of the summary"});
  return all;
}

std::string commands_taking(const Option& flag) {
  if (flag.operations.empty()) return "every command";
  std::vector<std::string_view> takers;
  for (const Operation& command : operations()) {
    if (flag.applies_to(command)) takers.push_back(command.name);
  }
  return fmt::to_string(fmt::join(takers, ", "));
}

std::string general_help() {
  std::string text =
      "Selvage removes noise and keeps edges.\n\nUsage: [mpirun -np N] selvage COMMAND FILES [FLAGS]\n\n";
  for (const Operation& command : operations()) {
    text +=
        fmt::format("  {:<26}{}\n", fmt::format("{} {}", command.name, fmt::join(command.files, " ")), command.summary);
  }
  return text + fmt::format("\nFormats:\n{}\nExample: {}\n`selvage COMMAND --help` lists a command's flags.\n",
                            describe_formats(), operations()[0].example);
}

std::string manual_page() {
  std::string page = fmt::format(R"(.TH SELVAGE 1 "" "Selvage {}"
.nh
.ad l
.SH NAME
selvage \- remove noise and keep edges, in any signal on any shape
.SH SYNOPSIS
[\fBmpirun \-np\fR \fIN\fR] \fBselvage\fR \fICOMMAND FILES\fR [\fIFLAGS\fR] [\fB\-\-\fR \fIPETSC_OPTIONS\fR]
.br
\fBselvage\fR [\fICOMMAND\fR] \fB\-\-help\fR
.br
\fBselvage\fR \fB\-\-version\fR | \fB\-\-manual\fR | \fB\-\-completion\fR | \fB\-\-options\fR | \fB\-\-formats\fR
.SH DESCRIPTION
Selvage denoises and filters meshes, point clouds, images, volumes, and signals on meshes, clouds, graphs,
simplicial complexes and volume meshes. Every default follows from the input. An output in the input's format keeps all that was not
filtered, and OUT may be IN where that holds the values. A flag that has no effect on the job is an error.
.SH COMMANDS
)",
                                 version());
  for (const Operation& command : operations()) {
    page += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}.\n.br\n{}\n", command.name, fmt::join(command.files, " "),
                        as_roff(command.summary), as_roff(command.example));
  }
  page += ".SH FLAGS\n";
  for (const Option& flag : flags()) page += roff_entry(flag);
  page += ".SH FORMATS\n";
  std::istringstream formats(describe_formats());
  for (std::string line; std::getline(formats, line);) page += fmt::format(".PP\n{}\n", as_roff(line));
  return page + R"(.SH ENVIRONMENT
.TP
.B OMP_NUM_THREADS
The default of \-\-threads.
.TP
.B SELVAGE_ALONE
If set, this process joins no MPI job, even under mpirun or srun.
.TP
.B SELVAGE_MEMORY
The gigabytes that each rank may use, in place of what the machine has.
.SH EXIT STATUS
0 on success, 2 for a wrong call or bad input, and 1 otherwise.
.SH SEE ALSO
The guides in share/doc/selvage, under the same prefix as this page.
)";
}

std::string completion_script() {
  std::string names, cases;
  for (const Operation& command : operations()) {
    names += fmt::format("{} ", command.name);
    std::string own = "--help";
    for (const Option& flag : flags()) {
      if (!flag.applies_to(command)) continue;
      own += fmt::format(" --{}", flag.name);
      if (!flag.accepted.words.empty())
        cases += fmt::format("    '{} --{}') words='{}' ;;\n", command.name, flag.name, flag.accepted.words);
    }
    cases += fmt::format("    '{} '*) [[ $word != -* ]] || words='{}' ;;\n", command.name, own);
  }
  return fmt::format(R"(# shellcheck shell=bash
_selvage() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} words=''
  case "${{COMP_WORDS[1]}} ${{COMP_WORDS[COMP_CWORD - 1]}}" in
{}  esac
  ((COMP_CWORD > 1)) || words='{}--help --version'
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}}
complete -o default -F _selvage selvage
)",
                     cases, names);
}

}  // namespace selvage::cli
