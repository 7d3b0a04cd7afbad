#pragma once

#include <selvage/option_table.hpp>

namespace selvage {

/// run_operation, for `run` too. Like the table of options, it is not promised.
Result run_command(const Operation& operation, const std::vector<std::string>& files, const AnyOptions& options,
                   const Environment& environment = {});

}  // namespace selvage
