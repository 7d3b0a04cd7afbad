#include "cases.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/file.hpp>
#include <selvage/outcome.hpp>

#include "generated.hpp"
#include "pictures.hpp"
#include "step_call.hpp"

namespace selvage::detail::experiments {
namespace {

std::vector<const Step*> chain_of(const Study& study) {
  std::vector<const Step*> chain;
  chain.reserve(study.steps.size() + 1);
  if (study.noise) chain.push_back(&*study.noise);
  for (const Step& step : study.steps) chain.push_back(&step);
  return chain;
}

class StudyRun {
 public:
  /// In a `dry` run, each step is only begun, and its input stands in for its result.
  StudyRun(const Study& study, std::vector<Case>& cases, const std::filesystem::path& out, const Call& run, bool dry)
      : study_(study),
        cases_(cases),
        run_(run),
        dry_(dry),
        world_(dry ? Ranks::solo(run.world.threads()) : run.world),
        runner_(out, world_),
        files_(out / "files" / study.folder),
        pictures_(out / "records" / "pictures" / study.folder) {}

  void run(const std::function<void(double)>& progress) {
    open_inputs();
    const std::vector<const Step*> chain = chain_of(study_);
    for (std::size_t level = 0; level < chain.size(); ++level) {
      if (chain[level] == &study_.steps.front() && study_.reference_step) make_references(*study_.reference_step);
      take_step(*chain[level], level);
      progress(double(level + 1) / double(chain.size() + 1));
    }
    judge();
  }

 private:
  void open_inputs() {
    const auto files = [&](const Case& each) {
      const StudyInput& input = *each.input;
      return input.generated ? generated_files(input.generated->settings, aside(input.name, "input"))
                             : GeneratedFiles{{input.file, input.signal},
                                              !study_.noise          ? ""
                                              : input.signal.empty() ? input.file
                                                                     : input.signal};
    };
    for (Case& each : cases_) {
      each.now = files(each).subject;
      each.reference = study_.reference.empty() ? files(each).truth : for_input(study_.reference, *each.input);
    }
    const auto make = [&](const Case& each) -> std::optional<Task> {
      if (!each.input->generated) return {};
      const Settings& settings = each.input->generated->settings;
      const GeneratedFiles made = files(each);
      Task task{
          "generate " + json_text(settings), {}, aside(each.input->name, "input"), {}, [settings, made](const Ranks&) {
            generate(settings, made);
            return Json::object();
          }};
      for (const std::string& file : {made.subject.domain, made.subject.signal, made.subject.mesh, made.truth}) {
        if (!file.empty()) task.suffixes.push_back(file.substr(task.stem.size()));
      }
      return task;
    };
    for_all(make, false, [](Case&, const TaskOutcome&) {});
  }

  void take_step(const Step& step, std::size_t level) {
    const bool last = &step == &study_.steps.back();
    const auto call = [&](const Case& each) {
      return StepCall(step, *each.variants[level], each,
                      last ? (files_ / each.name()).string() : aside(each.names[level], step.label));
    };
    for_all([&](const Case& each) { return task_of(call(each)); }, is_shared(step),
            [&](Case& each, const TaskOutcome& outcome) {
              const StepCall done = call(each);
              if (&step == &study_.steps.front()) each.before = done.before;
              each.now = done.after;
              each.output = last ? done.invocation.files[1] : "";
              each.resumed = outcome.resumed;
              each.reports[step.label] = outcome.report;
              for (const Json& warning : outcome.report.value("warnings", Json::array()))
                each.warnings.push_back(warning);
            });
  }

  /// Before the first step.
  void make_references(const Step& step) {
    const auto call = [&](const Case& each) {
      return StepCall(step, step.variants[0], each, aside(study_.noise ? each.names[0] : each.input->name, step.label));
    };
    for_all([&](const Case& each) { return task_of(call(each)); }, is_shared(step),
            [&](Case& each, const TaskOutcome&) { each.reference = call(each).invocation.files[1]; });
  }

  void judge() {
    if (find_operation(study_.steps.back().command).inspects()) {
      for (Case& each : cases_) {
        if (lower_extension(each.output) == ".png") each.pictures["result"] = each.output;
      }
      return;
    }
    for (Case& each : cases_) {
      // A signal that the steps chose for themselves has no clean form among the inputs.
      const std::string name = field(each);
      const bool chosen = !name.empty() && name != "position" && name != "quadrics";
      if ((chosen || !ends_as_it_began(each)) && study_.reference.empty() && !study_.reference_step)
        each.reference.clear();
    }
    for_all([&](const Case& each) { return comparing(each, each.output, each.name() + ".result"); }, false,
            [](Case& each, const TaskOutcome& outcome) { each.metrics = outcome.report; });
    if (dry_) return;
    const auto of_input = [&](const Case& each) {
      return ends_as_it_began(each)
                 ? comparing(each, each.before.values(), (study_.noise ? each.names[0] : each.input->name) + ".input")
                 : std::nullopt;
    };
    for_all(
        of_input, false, [](Case& each, const TaskOutcome& outcome) { each.input_metrics = outcome.report; },
        "the input was not measured: ");
    for_all([&](const Case& each) { return measuring(each); }, false,
            [&](Case& each, const TaskOutcome& outcome) {
              each.figures = {step_reports(each), outcome.report};
            },
            "the change was not measured: ");
    const auto draw = [&](const Case& each) {
      return drawing_task({each.before, each.now, each.reference, field(each)}, study_.render, pictures_ / each.name());
    };
    const auto keep = [&](Case& each, const TaskOutcome& outcome) {
      each.pictures = pictures_drawn(pictures_ / each.name(), outcome);
    };
    for_all(draw, false, keep, "there is no picture: ");
  }

  std::string aside(const std::string& name, const std::string& label) const {
    return (files_ / "steps" / (name + '.' + label)).string();
  }

  /// Ranks take whole tasks, which needs no messages and gives the same results on any number of them.
  bool is_shared(const Step& step) const {
    return std::ssize(cases_) < world_.size() ||
           std::any_of(step.variants.begin(), step.variants.end(),
                       [](const Variant& variant) { return variant.settings.contains("domain-parts"); });
  }

  /// Whether its result is of the kind that its input was: a table of values, or a domain's own file.
  static bool ends_as_it_began(const Case& each) {
    return each.before.signal.empty() == each.now.signal.empty() && each.output == each.now.values();
  }

  std::string field(const Case& each) const {
    const Settings& settings = each.variants[study_.noise ? 1 : 0]->settings;
    return settings.contains("signal") ? for_input(settings.at("signal"), *each.input) : "";
  }

  std::vector<Json> step_reports(const Case& each) const {
    std::vector<Json> reports;
    reports.reserve(study_.steps.size());
    for (const Step& step : study_.steps) reports.push_back(each.reports.at(step.label));
    return reports;
  }

  Task task_of(StepCall call) {
    if (dry_) {
      call.task.work = [tried = call.invocation, before = call.before, after = call.after](const Ranks& ranks) {
        try_out(tried, ranks.threads());
        const bool goes_on = !tried.operation->inspects();
        return Json{{"likeness", goes_on ? make_stand_in(tried, before, after) : Likeness::none}};
      };
      return call.task;
    }
    if (const std::optional<int>& threads = run_.options.threads)
      call.invocation.settings.try_emplace("threads", std::to_string(*threads));
    call.invocation.environment = {.petsc_options = run_.environment.petsc_options,
                                   .cache = cases_.size() > study_.inputs.size() ? &cache_ : nullptr};
    call.task.description += fmt::format("\n{}", fmt::join(run_.environment.petsc_options, " "));
    call.task.work = call.invocation;
    return call.task;
  }

  std::optional<Task> comparing(const Case& each, const std::string& file, const std::string& name) const {
    if (each.reference.empty()) return {};
    const Invocation invocation{&find_operation("compare"), {file, each.reference}, study_.compare};
    return Task{"compare " + json_text(study_.compare), invocation.files, (pictures_ / name).string(), {}, invocation};
  }

  Task measuring(const Case& each) const {
    const Json settings = change_settings(each.reports.at(study_.steps.front().label));
    Task task{"change " + json_text(settings),
              {each.before.domain, each.before.signal, each.now.domain, each.now.signal},
              (pictures_ / each.name()).string(),
              {},
              [before = each.before, after = each.now, settings](const Ranks&) {
                return measure_change(before, after, settings);
              }};
    std::erase(task.reads, "");
    return task;
  }

  /// Runs each distinct task of the cases that have not failed. A failure ends a case, unless there is an `excuse`.
  void for_all(const std::function<std::optional<Task>(const Case&)>& make, bool together,
               const std::function<void(Case&, const TaskOutcome&)>& use, const std::string& excuse = "") {
    std::vector<Task> tasks;
    std::map<std::string, std::size_t> by_stem;
    std::vector<std::pair<Case*, std::size_t>> waiting;
    for (Case& each : cases_) {
      std::optional<Task> task = each.error.empty() && each.likeness != Likeness::none ? make(each) : std::nullopt;
      if (!task) continue;
      const auto [place, is_new] = by_stem.emplace(task->stem, tasks.size());
      if (is_new) tasks.push_back(std::move(*task));
      waiting.emplace_back(&each, place->second);
    }
    const std::vector<TaskOutcome> outcomes = runner_.run(tasks, {.together = together});
    for (const auto& [each, k] : waiting) {
      const std::string& error = outcomes[k].error;
      // A loose stand-in may be to blame for any error but that of a flag which its domain does not take.
      if (!error.empty() && each->likeness == Likeness::loose && option_refused_in(error).empty()) {
        each->likeness = Likeness::none;
        continue;
      }
      if (dry_) each->likeness = std::max(each->likeness, outcomes[k].report.value("likeness", Likeness::close));
      error.empty()    ? use(*each, outcomes[k])
      : excuse.empty() ? void(each->error = error)
                       : each->warnings.push_back(excuse + error);
    }
  }

  const Study& study_;
  std::vector<Case>& cases_;
  const Call& run_;
  bool dry_;
  Ranks world_;
  TaskRunner runner_;
  std::filesystem::path files_, pictures_;
  SetupCache cache_;
};

}  // namespace

std::vector<Case> cases_of(const Study& study) {
  std::vector<Case> cases;
  cases.reserve(study.inputs.size());
  for (const StudyInput& input : study.inputs) cases.push_back({&input});
  for (const Step* step : chain_of(study)) {
    std::vector<Case> longer;
    std::map<std::string, int> taken{{"steps", 1}};
    for (const Case& so_far : cases) {
      for (const Variant& variant : step->variants) {
        Case& next = longer.emplace_back(so_far);
        std::string name = so_far.names.empty() ? so_far.input->name : so_far.name();
        for (const auto& [key, value] : variant.swept) {
          next.swept.emplace_back(step->label + '.' + key, value);
          name += fmt::format("_{}={}", key, value);
        }
        next.variants.push_back(&variant);
        next.names.push_back(unique_name(safe_name(name), taken));
      }
    }
    cases = std::move(longer);
  }
  return cases;
}

void run_study(const Study& study, std::vector<Case>& cases, const std::filesystem::path& out, const Call& run,
               const std::function<void(double)>& progress) {
  StudyRun(study, cases, out, run, false).run(progress);
}

void check_study(const Study& study, std::vector<Case>& cases, const std::filesystem::path& out, const Call& run) {
  const std::vector<const Step*> chain = chain_of(study);
  for (Case& each : cases) {
    const auto check_values = [&] {
      for (std::size_t level = 0; level < chain.size(); ++level) {
        Settings settings = each.variants[level]->settings;
        settings.erase("to");
        options_for(find_operation(chain[level]->command), settings);
      }
    };
    each.error = Outcome::of(check_values).message;
  }
  const ScratchFolder scratch;
  make_folders(scratch.path() / "records");
  StudyRun(study, cases, scratch.path(), run, true).run([](double) {});
  for (Case& each : cases) each.error = replaced(each.error, scratch.path() / "", out);
}

}  // namespace selvage::detail::experiments
