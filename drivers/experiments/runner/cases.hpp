#pragma once

#include <selvage/detail/call.hpp>

#include "change.hpp"
#include "trial.hpp"

namespace selvage::detail::experiments {

/// One input, with one point of each sweep.
struct Case {
  const StudyInput* input;
  /// The noise's if there is any, and then each step's.
  std::vector<const Variant*> variants = {};
  /// Unique in its study after each of those, so that cases which agree so far have the same.
  std::vector<std::string> names = {};
  /// What tells it from the study's other cases on that input, with keys such as "filter.sigma-space".
  std::vector<std::pair<std::string, std::string>> swept = {};

  Subject before = {}, now = {};
  /// What the last step wrote, and what that should be. Either may be empty.
  std::string output = {}, reference = {};
  /// Of each command, under its step's label.
  Json reports = Json::object();
  /// `compare`'s, of the result and of what the first step began with.
  Json metrics = Json::object(), input_metrics = Json::object();
  /// Files, under "before", "after", "error" or "result".
  std::map<std::string, std::string> pictures = {};
  std::vector<std::string> warnings = {};
  std::string error = {};
  /// Whether an earlier run had done its last step.
  bool resumed = false;
  ChangeFigures figures = {};
  /// In a dry run: how well the files of `now` stand in for the real ones.
  Likeness likeness = Likeness::close;

  const std::string& name() const { return names.back(); }
};

std::vector<Case> cases_of(const Study& study);

/// Takes a study's cases through their steps, a step at a time, and judges them. What several have in common is done
/// once. `run` gives the ranks and threads. Collective, and a case's failure is no error.
void run_study(const Study& study, std::vector<Case>& cases, const std::filesystem::path& out, const Call& run,
               const std::function<void(double)>& progress);

/// Gives each case the error that it would end in, as far as the start of each step shows that. It runs in this process
/// alone, and writes only temporary files. Messages name those as if they were in `out`.
void check_study(const Study& study, std::vector<Case>& cases, const std::filesystem::path& out, const Call& run);

}  // namespace selvage::detail::experiments
