#pragma once

#include "cases.hpp"

/// What a run leaves for people and for programs.
namespace selvage::detail::experiments {

struct StudyResults {
  const Study* study;
  std::vector<Case> cases;

  /// Those that the study names, or else all that any case has.
  std::vector<std::string> metrics() const;
  std::vector<std::string> swept_keys() const;
};

struct RunResults {
  const Experiment& experiment;
  std::vector<StudyResults> studies;
  /// As the cases' paths begin.
  std::filesystem::path folder;
  int ranks;
};

/// Of a case's steps, without its noise. `stage` is a key of the report's seconds, or empty for all.
double seconds_of(const Case& done, const std::string& stage = "");

std::string results_table(const RunResults& results);
std::string report_page(const RunResults& results);

/// The markup of plots of each metric against each swept key. Cases that differ only in their seed are averaged.
std::string sweep_plots(const StudyResults& results);

}  // namespace selvage::detail::experiments
