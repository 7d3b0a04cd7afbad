#pragma once

#include <selvage/detail/call.hpp>

namespace selvage::detail::experiments {

/// The command `run`, on the file with this name. Completes the call's result. Collective.
void run_experiment_file(const std::string& shown, Call& call);

}  // namespace selvage::detail::experiments
