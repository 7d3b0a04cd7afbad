#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>
#include <algorithm>
#include <csignal>
#include <cstdio>

#include <selvage/error.hpp>
#include <selvage/outcome.hpp>
#include <selvage/run_command.hpp>
#include <selvage/runtime.hpp>

#include "heap.hpp"
#include "parse.hpp"
#include "progress.hpp"

namespace selvage::cli {
namespace {

void write_out(const std::string& text, std::FILE* out) {
  if (out == nullptr || std::fputs(text.c_str(), out) < 0 || std::fflush(out) != 0)
    throw Error("cannot write to standard output");
}

/// Standard output, for us alone: whatever PETSc prints goes to standard error from now on.
std::FILE* reserve_standard_output() {
  std::FILE* out = fdopen(dup(STDOUT_FILENO), "w");
  dup2(STDERR_FILENO, STDOUT_FILENO);
  return out;
}

/// Whether an argument is /dev/stdout by any name, so that the data goes there.
bool names_standard_output(const std::vector<std::string>& arguments) {
  const auto is_standard_output = [](const std::string& name) {
    struct stat named {
    }, out{};
    return stat(name.c_str(), &named) == 0 && fstat(STDOUT_FILENO, &out) == 0 && named.st_dev == out.st_dev &&
           named.st_ino == out.st_ino;
  };
  return !is_standard_output("/dev/null") && std::ranges::any_of(arguments, [&](const std::string& argument) {
    return is_standard_output(argument.starts_with("--") ? argument.substr(argument.find('=') + 1) : argument);
  });
}

Result run_with_progress(const Command& command, const Ranks& ranks) {
  const std::string_view name = command.operation->name;
  Progress progress(name == "denoise" ? "denoising" : name == "run" ? "running" : "filtering", ranks.rank() == 0);
  return run_command(*command.operation, command.files, command.options,
                     {.ranks = ranks, .progress = std::ref(progress), .petsc_options = command.petsc_options},
                     std::ref(progress));
}

void run_and_print(const Command& command, const Ranks& ranks, std::FILE* out) {
  Result result = run_with_progress(command, ranks);
  if (ranks.rank() != 0) return;
  if (const auto warning = warning_of_lone_rank(); warning && command.operation->parallel)
    result.warnings.push_back(*warning);
  if (!command.json) {
    for (const std::string& warning : result.warnings) tell("warning: " + warning);
  }
  write_out(command.json ? result.json() : result.summary, out);
  if (!result.measures.contains("failures")) return;
  const auto& failures = std::get<std::vector<std::string>>(result.measures.at("failures"));
  if (failures.empty()) return;
  const bool is_dry_run = result.measures.contains("cases");
  const std::string message = fmt::format("{} of {} {} {}; the first is {}", failures.size(), result.elements,
                                          command.operation->name == "run" ? "cases" : "files",
                                          is_dry_run ? "cannot run" : "failed", failures[0]);
  is_dry_run ? throw InputError(message) : throw Error(message);
}

int run_with_mpi(const Command& command, const std::vector<std::string>& arguments, std::FILE* out) {
  const Runtime runtime(command.petsc_options);
  const Ranks all;
  Ranks world = all;
  const std::vector<std::string>& files = command.files;
  Outcome outcome = Outcome::of(
      [&] { world = ranks_with_same_command(all, arguments, files.at(0), files.size() > 1 ? files.back() : ""); });
  // A rank that fails meets the others on a communicator of its own, whatever call they are in.
  const Ranks ending({.comm = world.all()});
  if (outcome.status == 0) outcome = Outcome::of([&] { run_and_print(command, world, out); });
  if (!share_outcome(outcome, ending.all())) abort_job(outcome.status, ending.all(), [&] { tell(outcome.message); });
  if (outcome.status != 0 && world.rank() == 0) tell(outcome.message);
  return outcome.status;
}

int run(const std::vector<std::string>& arguments) {
  // Until MPI starts, ranks with the same arguments come to the same end. The others leave quietly, or the launcher
  // would stop the root before it has spoken.
  bool root = !root_answers_for_this_rank();
  int status = 0;
  const Outcome outcome = Outcome::of([&] {
    const std::variant<Command, std::string> parsed = parse(arguments);
    const Command* command = std::get_if<Command>(&parsed);
    if (command == nullptr) return write_out(root ? std::get<std::string>(parsed) : "", stdout);
    std::FILE* out = names_standard_output(arguments) ? stderr : command->json ? reserve_standard_output() : stdout;
    if (command->operation->parallel && (rank_under_launcher() || !command->petsc_options.empty())) {
      // What is thrown from here could not be shared, so each rank tells it.
      root = true;
      status = run_with_mpi(*command, arguments, out);
    } else if (root) {
      run_and_print(*command, Ranks::solo(0), out);
    }
  });
  if (outcome.status == 0 || !root) return status;
  tell(outcome.message);
  return outcome.status;
}

}  // namespace
}  // namespace selvage::cli

int main(int argc, char** argv) {
  selvage::cli::prepare_heap();
  // Past a limit on file size, a write should fail with a message.
  std::signal(SIGXFSZ, SIG_IGN);
  return selvage::cli::run({argv + 1, argv + argc});
}
