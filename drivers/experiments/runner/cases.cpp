#include "cases.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/error.hpp>
#include <selvage/image_file.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/signal_file.hpp>

#include "generated.hpp"
#include "pictures.hpp"

namespace selvage::detail::experiments {
namespace {

std::vector<const Step*> chain_of(const Study& study) {
  std::vector<const Step*> chain;
  chain.reserve(study.steps.size() + 1);
  if (study.noise) chain.push_back(&*study.noise);
  for (const Step& step : study.steps) chain.push_back(&step);
  return chain;
}

/// An operation on files.
struct Invocation {
  /// Returns its report, on the root rank.
  Json operator()(const Ranks& ranks) const {
    Environment here = environment;
    here.ranks = ranks;
    here.repeatable = true;
    if (here.cache != nullptr) here.cache->reused = false;
    Result result = run_operation(*operation, files, options_for(*operation, settings), here);
    result.measures.set("reused_setup", here.cache != nullptr && here.cache->reused);
    return Json::parse(result.json());
  }

  const Operation* operation = nullptr;
  std::vector<std::string> files = {};
  Settings settings = {};
  Environment environment = {};
};

bool has_picture(const std::string& file) {
  // The file may not exist yet, so its name cannot tell a volume mesh from a surface.
  if (format_named_by(file, "tetrahedra") != nullptr) return false;
  return format_named_by(file, "mesh") != nullptr || is_image_file(file) || is_series(file) ||
         (format_named_by(file, "cloud") != nullptr && !is_signal_file(file));
}

/// A command on a case's files, and the files that the case then has.
struct StepCall {
  StepCall(const Step& step, const Variant& variant, const Case& on, const std::string& stem) : after(on.now) {
    invocation.operation = &find_operation(step.command);
    Settings& settings = invocation.settings;
    for (const auto& [key, value] : variant.settings) settings[key] = for_input(value, *on.input);
    const bool noise = step.command == "noise";
    const bool takes_signal = !noise && (step.command != "denoise" || settings.contains("signal"));
    if (takes_signal && !after.mesh.empty()) settings.try_emplace("mesh", after.mesh);
    if (takes_signal && !after.signal.empty()) settings.try_emplace("signal", after.signal);
    if (settings.contains("mesh")) after.mesh = settings["mesh"];
    if (takes_signal)
      after.signal = settings.contains("signal") && is_signal_file(settings["signal"]) ? settings["signal"] : "";
    before = after;

    const auto to = settings.extract("to");
    const std::string extension = to ? '.' + safe_name(to.mapped().substr(to.mapped().starts_with('.') ? 1 : 0))
                                  : invocation.operation->inspects()
                                      ? (settings.contains("at") && has_picture(after.domain) ? ".png" : ".npy")
                                      : result_extension_of(noise || takes_signal ? after.values() : after.domain);
    invocation.files = {noise ? after.values() : after.domain, stem + extension};
    task = {fmt::format("{} {} {}", step.command, on.input->name, extension_of(invocation.files[0])),
            {invocation.files[0]},
            stem,
            {extension},
            {}};
    if (step.command == "histogram") task.suffixes.push_back(".samples" + extension);
    for (auto& [key, value] : settings) {
      // A file counts by its bytes, since the name of an earlier step's result changes with the sweeps.
      const std::vector<std::string> read = files_read(key, value);
      task.description += fmt::format("\n{}={}", key, read == std::vector{value} ? extension_of(value) : value);
      task.reads.insert(task.reads.end(), read.begin(), read.end());
      if (names_an_output(key))
        value = fmt::format("{}{}", stem, task.suffixes.emplace_back(fmt::format(".{}", safe_name(value))));
    }
    const bool table = takes_signal && is_signal_file(invocation.files[1]) && !is_image_file(after.domain) &&
                       (!after.signal.empty() || extension != extension_of(after.domain));
    (noise ? after.values() : table ? after.signal : after.domain) = invocation.files[1];
    if (takes_signal && !table) after.signal.clear();
  }

  Invocation invocation;
  Task task;
  Subject before, after;
};

class StudyRun {
 public:
  StudyRun(const Study& study, std::vector<Case>& cases, const std::filesystem::path& out, const Call& run)
      : study_(study),
        cases_(cases),
        run_(run),
        world_(run.world),
        runner_(out, world_),
        files_(out / "files" / study.folder),
        pictures_(out / "records" / "pictures" / study.folder) {}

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
    const auto of_input = [&](const Case& each) {
      return ends_as_it_began(each)
                 ? comparing(each, each.before.values(), (study_.noise ? each.names[0] : each.input->name) + ".input")
                 : std::nullopt;
    };
    for_all(
        of_input, false, [](Case& each, const TaskOutcome& outcome) { each.input_metrics = outcome.report; },
        "the input was not measured: ");
    const auto keep = [&](Case& each, const TaskOutcome& outcome) {
      for (const std::string& suffix : outcome.wrote)
        each.pictures[suffix.substr(1, suffix.size() - 5)] = (pictures_ / each.name()).string() + suffix;
    };
    for_all([&](const Case& each) { return drawing(each); }, false, keep, "there is no picture: ");
  }

 private:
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

  Task task_of(StepCall call) {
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

  Task drawing(const Case& each) const {
    const Comparison files{each.before, each.now, each.reference, field(each)};
    Task task{fmt::format("draw {} {}", files.field, json_text(study_.render)),
              {files.before.domain, files.before.signal, files.after.domain, files.after.signal, files.reference},
              (pictures_ / each.name()).string(),
              {".before.png", ".after.png", ".error.png"},
              {}};
    std::erase(task.reads, "");
    task.work = [this, files, stem = task.stem](const Ranks&) {
      for (const auto& [role, picture] : draw_comparison(files, view_of(study_.render)))
        write_file(fmt::format("{}.{}.png", stem, role), encode_png(picture));
      return Json::object();
    };
    return task;
  }

  /// Runs each distinct task of the cases that have not failed. A failure ends a case, unless there is an `excuse`.
  void for_all(const std::function<std::optional<Task>(const Case&)>& make, bool together,
               const std::function<void(Case&, const TaskOutcome&)>& use, const std::string& excuse = "") {
    std::vector<Task> tasks;
    std::map<std::string, std::size_t> by_stem;
    std::vector<std::pair<Case*, std::size_t>> waiting;
    for (Case& each : cases_) {
      std::optional<Task> task = each.error.empty() ? make(each) : std::nullopt;
      if (!task) continue;
      const auto [place, is_new] = by_stem.emplace(task->stem, tasks.size());
      if (is_new) tasks.push_back(std::move(*task));
      waiting.emplace_back(&each, place->second);
    }
    const std::vector<TaskOutcome> outcomes = runner_.run(tasks, together);
    for (const auto& [each, k] : waiting) {
      const std::string& error = outcomes[k].error;
      error.empty()    ? use(*each, outcomes[k])
      : excuse.empty() ? void(each->error = error)
                       : each->warnings.push_back(excuse + error);
    }
  }

  const Study& study_;
  std::vector<Case>& cases_;
  const Call& run_;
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
  StudyRun running(study, cases, out, run);
  running.open_inputs();
  const std::vector<const Step*> chain = chain_of(study);
  for (std::size_t level = 0; level < chain.size(); ++level) {
    if (chain[level] == &study.steps.front() && study.reference_step) running.make_references(*study.reference_step);
    running.take_step(*chain[level], level);
    progress(double(level + 1) / double(chain.size() + 1));
  }
  running.judge();
}

}  // namespace selvage::detail::experiments
