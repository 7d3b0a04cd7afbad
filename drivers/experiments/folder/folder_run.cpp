#include "folder_run.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/memory.hpp>
#include <selvage/outcome.hpp>

#include "../runner/page.hpp"
#include "../runner/pictures.hpp"
#include "folder_plan.hpp"
#include "folder_report.hpp"
#include "survey.hpp"

namespace selvage::detail::experiments {
namespace {

namespace fs = std::filesystem;

class FolderRun {
 public:
  FolderRun(const FolderCommand& command, Call& call)
      : command_(command),
        call_(call),
        world_(call.options.threads ? Ranks({.comm = call.world.all(), .threads = *call.options.threads}) : call.world),
        // PETSc's options and its log belong to the whole process.
        threads_(world_.size() == 1 && call.environment.petsc_options.empty() ? world_.threads() : 1),
        memory_(memory_per_rank(world_.all())),
        runner_(command.out / state_folder, world_),
        settings_(folder_settings(*command.operation, command.options)) {
    for (const auto& [key, value] : settings_) {
      call.result.parameters.set(key, value.empty() ? Record::Entry(true) : value);
      flags_ += fmt::format(" --{}{}", key, value.empty() ? "" : ' ' + as_shell_word(value));
    }
    if (const auto& words = call.environment.petsc_options; !words.empty())
      flags_ += fmt::format(" -- {}", fmt::join(words, " "));
    settings_.erase("threads");
    const auto report = settings_.extract("report");
    on_root(world_, [&] {
      plan_.emplace(command, settings_, report ? report.mapped() : "", memory_, world_.threads(), call.result.warnings);
      files_ = std::move(plan_->files);
    });
    broadcast_files(files_, world_);
  }

  void run() {
    call_.enter(Stage::filter);
    // First, or a mesh's writer would warn that its materials are not beside it.
    copy_companions();
    do_inputs();
    call_.enter(Stage::write);
    rank_by_change(files_);
    draw_most_changed();
    on_root(world_, [&] {
      if (plan_) report(*plan_);
    });
  }

 private:
  std::vector<FolderFile*> files_in_role(FolderFile::Role role) {
    std::vector<FolderFile*> found;
    for (FolderFile& file : files_) {
      if (file.role == role && !file.failed) found.push_back(&file);
    }
    return found;
  }

  FileCall call_on(const FolderFile& file) const {
    return {*command_.operation, settings_, file, command_.in, command_.out};
  }

  /// Whether one process can hold it and its result, to measure and draw them.
  bool can_hold(const FolderFile& file) const { return working_memory(file) / 4 <= memory_; }
  /// Whether each worker may have such a file at the same time.
  bool can_share_memory(const FolderFile& file) const { return working_memory(file) * threads_ <= memory_; }

  void copy_companions() {
    const std::vector<FolderFile*> companions = files_in_role(FolderFile::Role::companion);
    std::vector<Task> tasks;
    for (const FolderFile* file : companions) {
      const std::string from = command_.in / file->name, to = command_.out / file->name;
      const auto copy = [from, to](const Ranks&) {
        write_file(to, read_file(from));
        return Json::object();
      };
      tasks.push_back({"copy " + file->name, {from}, to, {""}, copy, true});
    }
    const std::vector<TaskOutcome> outcomes = runner_.run(tasks, {.threads = threads_});
    for (std::size_t k = 0; k < tasks.size(); ++k) {
      companions[k]->failed = !outcomes[k].error.empty();
      if (companions[k]->failed) companions[k]->reason = outcomes[k].error;
    }
  }

  /// The writer of a series replaces only what it can show to come from the same input, which an altered result or a
  /// changed input is not.
  void remove_earlier_series(const FolderFile& series) const {
    if (std::error_code ignored; !plan_ || !fs::is_directory(command_.out / series.name, ignored)) return;
    std::set<fs::path> slices;
    for (const fs::path& folder : {command_.in, command_.out}) {
      for (const fs::path& file : files_holding(folder / series.name)) slices.insert(file.filename());
    }
    for (const std::string& name : plan_->output.results_in(series.name)) {
      if (slices.contains(fs::path(name).filename())) fs::remove(command_.out / name);
    }
  }

  /// Likewise, the writer of a detached header replaces no data whose header is gone.
  void remove_orphaned_data(const FolderFile& file) const {
    const auto has_header = [&](const char* extension) {
      return fs::exists((command_.out / file.name).replace_extension(extension));
    };
    for (const std::string& name : data_files_for(file.name)) {
      if (!fs::exists(command_.out / file.name) && !has_header(".mhd") && !has_header(".nhdr"))
        fs::remove(command_.out / name);
    }
  }

  Task task_for(const FolderFile& file, bool is_alone) {
    FileCall call = call_on(file);
    const Environment& given = call_.environment;
    call.invocation.environment = {.petsc_options = given.petsc_options, .stop = given.stop};
    call.invocation.environment.progress = [this, is_alone](double share) { advance(is_alone ? share : 0); };
    call.task.description += fmt::format("\n{}", fmt::join(given.petsc_options, " "));
    call.task.work = [invocation = call.invocation, before = call.before, after = call.after,
                      measures = can_hold(file)](const Ranks& ranks) {
      Json report = invocation(ranks);
      if (ranks.rank() == 0 && measures) report["measured"] = measure_change(before, after, change_settings(report));
      return report;
    };
    return call.task;
  }

  void advance(double share_of_next) {
    const std::scoped_lock lock(telling_);
    call_.progress((double(done_) + share_of_next) / double(total_));
  }

  /// The file's name and the reason, which often begins with that name already.
  std::string failure_of(const FolderFile& file) const {
    const std::string shown = command_.in / file.name;
    return file.reason.starts_with(shown) ? file.reason : fmt::format("{}: {}", shown, file.reason);
  }

  void tell(const FolderFile& file) {
    const std::scoped_lock lock(telling_);
    ++done_;
    std::string news =
        file.failed ? "failed: " + failure_of(file) : fmt::format("{}: {}", file.name, describe_change(file.figures));
    for (const std::string& warning : file.warnings) news += "; " + warning;
    if (command_.watcher) command_.watcher({done_, total_, valid_utf8(news), file.failed});
    advance(0);
  }

  FolderFile with_outcome(FolderFile file, const TaskOutcome& outcome) const {
    file.resumed = outcome.resumed;
    file.failed = !outcome.error.empty();
    if (file.failed) {
      std::error_code ignored;
      file.reason = outcome.error;
      file.warnings.assign(fs::is_regular_file(command_.out / file.name, ignored) ? 1 : 0,
                           "the result of an earlier run is still there");
      return file;
    }
    const Json& report = outcome.report;
    file.figures = ChangeFigures(std::vector(1, report), report.value("measured", Json::object()));
    file.seconds = 0;
    for (const Json& seconds : report.value("seconds", Json::object())) file.seconds += seconds.get<double>();
    for (const Json& warning : report.value("warnings", Json::array())) file.warnings.push_back(warning);
    if (const double filled = number_in(report, "filled"); filled > 0)
      file.warnings.push_back(
          fmt::format("{} filled, which the change does not count", counted(std::size_t(filled), "gap")));
    if (!report.contains("measured")) file.warnings.emplace_back("it is too large to be compared with its result here");
    return file;
  }

  std::vector<TaskOutcome> run_tasks(std::span<FolderFile* const> files, const TaskSchedule& schedule) {
    std::vector<Task> tasks;
    tasks.reserve(files.size());
    for (const FolderFile* file : files) tasks.push_back(task_for(*file, schedule.together));
    return runner_.run(tasks, schedule);
  }

  void work_on(std::span<FolderFile* const> files, bool together) {
    const auto finished = [&](std::size_t k, const TaskOutcome& outcome) { tell(with_outcome(*files[k], outcome)); };
    const std::vector<TaskOutcome> outcomes = run_tasks(files, {together, threads_, false, finished});
    for (std::size_t k = 0; k < files.size(); ++k) *files[k] = with_outcome(*files[k], outcomes[k]);
  }

  void do_inputs() {
    std::vector<FolderFile*> left = files_in_role(FolderFile::Role::input);
    total_ = left.size() + std::ranges::count(files_, true, &FolderFile::failed);
    if (command_.watcher && world_.rank() == 0) command_.watcher({done_, total_});
    const std::vector<TaskOutcome> found = run_tasks(left, {.threads = threads_, .resumes_only = true});
    for (std::size_t k = 0; k < left.size(); ++k) {
      if (found[k].resumed) *left[k] = with_outcome(*left[k], found[k]);
    }
    done_ = std::erase_if(left, [](const FolderFile* file) { return file->resumed; });
    on_root(world_, [&] {
      if (command_.watcher) command_.watcher({done_, total_});
      for (const FolderFile& file : files_) {
        if (file.failed) tell(file);
      }
      for (const FolderFile* file : left) {
        // What cannot be removed makes the file fail, with the reason.
        Outcome::of([&] { file->is_series() ? remove_earlier_series(*file) : remove_orphaned_data(*file); });
      }
    });

    // All workers join on a file that needs much of the memory, or that alone is more than one worker's share of what
    // is left. The others are dealt out from the largest, so that the workers end at about the same time. Memory stands
    // in for time.
    std::ranges::stable_sort(left, std::greater(), [](const FolderFile* file) { return working_memory(*file); });
    const int workers = std::max(threads_, world_.size());
    double work_left = 0;
    for (const FolderFile* file : left) work_left += working_memory(*file);
    std::vector<FolderFile*> joint, dealt;
    for (FolderFile* file : left) {
      const bool is_joint = workers == 1 || settings_.contains("domain-parts") || !can_share_memory(*file) ||
                            (dealt.empty() && working_memory(*file) * workers > work_left);
      (is_joint ? joint : dealt).push_back(file);
      if (is_joint) work_left -= working_memory(*file);
    }
    work_on(dealt, false);
    work_on(joint, true);
  }

  void draw_most_changed() {
    constexpr std::size_t most_drawn = 40;
    std::vector<FolderFile*> drawn = files_in_role(FolderFile::Role::input);
    std::erase_if(drawn, [&](const FolderFile* file) { return !can_hold(*file) || file->figures.rms == 0; });
    drawn.resize(std::min(drawn.size(), most_drawn));
    const fs::path folder = command_.out / state_folder / "pictures";
    std::vector<Task> tasks;
    for (const FolderFile* file : drawn) {
      const FileCall call = call_on(*file);
      const Settings& own = call.invocation.settings;
      tasks.push_back(drawing_task({call.before, call.after, "", own.contains("signal") ? own.at("signal") : ""},
                                   {{"size", "480x360"}}, folder / digest_of_text(file->name)));
    }
    const bool are_small = std::ranges::all_of(drawn, [&](const FolderFile* file) { return can_share_memory(*file); });
    const auto finished = [&](std::size_t, const TaskOutcome&) { advance(0); };
    const std::vector<TaskOutcome> outcomes =
        runner_.run(tasks, {.threads = are_small ? threads_ : 1, .finished = finished});
    std::set<fs::path> kept;
    for (std::size_t k = 0; k < tasks.size(); ++k) {
      if (!outcomes[k].error.empty()) drawn[k]->warnings.push_back("there is no picture: " + outcomes[k].error);
      drawn[k]->pictures = pictures_drawn(tasks[k].stem, outcomes[k]);
      for (const auto& picture : drawn[k]->pictures) kept.insert(picture.second);
    }
    if (std::error_code ignored; world_.rank() == 0) {
      for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
        if (!kept.contains(entry.path())) fs::remove(entry.path(), ignored);
      }
    }
  }

  void report(FolderPlan& plan) const {
    const std::string_view name = command_.operation->name;
    const std::string in = command_.in, out = command_.out;
    write_file(plan.table, folder_table(files_));
    write_file(plan.page,
               folder_page(files_, fmt::format("{} {}", name, in),
                           fmt::format("selvage {} {} {}{}", name, as_shell_word(in), as_shell_word(out), flags_),
                           world_.size()));
    plan.output.close();

    std::vector<std::string> failures;
    std::map<std::string, std::size_t> spared;
    std::int64_t resumed = 0, warned = 0;
    for (const FolderFile& file : files_) {
      if (file.failed) failures.push_back(valid_utf8(failure_of(file)));
      resumed += file.resumed ? 1 : 0;
      warned += !file.failed && !file.warnings.empty() ? 1 : 0;
      for (const std::string& key : file.spared) ++spared[key];
    }
    for (const auto& [key, count] : spared)
      call_.warn(fmt::format("--{} does not apply to {} of the files, and was left out for them", key, count));
    const auto with_status = [&](std::string_view status) {
      return std::int64_t(std::ranges::count(files_, status, &FolderFile::status));
    };
    Result& result = call_.result;
    result.elements = Index(total_);
    result.ranks = world_.size();
    result.measures.set("table", plan.table.string());
    result.measures.set("report", plan.page.string());
    result.measures.set("resumed", resumed);
    for (const char* status : {"copied", "skipped", "failed"}) result.measures.set(status, with_status(status));
    result.measures.set("failures", failures);
    list_files(files_, result.measures);

    std::string summary = fmt::format("{}: {} done", plan.page.string(), counted(with_status("ok"), "file"));
    if (resumed > 0) summary += fmt::format(" ({} in an earlier run)", resumed);
    if (warned > 0) summary += fmt::format(", {} with warnings", warned);
    for (const char* status : {"failed", "copied", "skipped"})
      summary += with_status(status) > 0 ? fmt::format(", {} {}", with_status(status), status) : "";
    call_.summarise(summary);
  }

  const FolderCommand& command_;
  Call& call_;
  const Ranks world_;
  /// How many files this process does at once.
  const int threads_;
  const double memory_;
  TaskRunner runner_;
  /// Those that each file is given.
  Settings settings_;
  /// All of the command's, as a shell takes them.
  std::string flags_;
  /// On the root rank.
  std::optional<FolderPlan> plan_;
  std::vector<FolderFile> files_;
  std::size_t done_ = 0, total_ = 0;
  /// Guards the count of those done, and the calls that tell of it.
  std::recursive_mutex telling_;
};

}  // namespace

void run_on_folder(const FolderCommand& command, Call& call) { FolderRun(command, call).run(); }

}  // namespace selvage::detail::experiments
