#pragma once

#include "cases.hpp"

namespace selvage::detail::experiments {

/// A command on a case's files, and the files that the case then has. The task has no work yet.
struct StepCall {
  StepCall(const Step& step, const Variant& variant, const Case& on, const std::string& stem);

  Invocation invocation;
  Task task;
  Subject before, after;
};

}  // namespace selvage::detail::experiments
