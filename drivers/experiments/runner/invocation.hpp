#pragma once

#include "tasks.hpp"

namespace selvage::detail::experiments {

/// An operation on files.
struct Invocation {
  /// Returns its report, on the root rank.
  Json operator()(const Ranks& ranks) const;

  /// Adds the settings to the task's description, and the files that they name to those that it reads. An option that
  /// names an output is then set to the task's stem, the separator and that name.
  void describe_in(Task& task, std::string_view separator);

  const Operation* operation = nullptr;
  std::vector<std::string> files = {};
  Settings settings = {};
  Environment environment = {};
};

}  // namespace selvage::detail::experiments
