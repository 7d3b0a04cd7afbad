#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include <selvage/heat_step.hpp>

namespace selvage::detail {

/// One run of a filter or a denoiser: the options of its solvers, and what it reports afterwards.
struct Job {
  /// The options of every heat step, but for sigma and progress.
  HeatOptions heat = {};
  std::function<void(double)> progress = {};

  Index samples = 0;
  /// Of mean shift, over the elements.
  double mean_iterations = 0;
  /// Each solver that ran, once.
  std::vector<std::string> solvers = {};
  std::vector<std::string> warnings = {};

  void note_solver(const Blur& step) {
    const std::string name = step.solver();
    if (!name.empty() && std::find(solvers.begin(), solvers.end(), name) == solvers.end()) solvers.push_back(name);
  }
};

}  // namespace selvage::detail
