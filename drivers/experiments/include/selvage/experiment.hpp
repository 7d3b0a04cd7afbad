#pragma once

#include <selvage/options.hpp>
#include <selvage/result.hpp>

namespace selvage {

/// The command `run`: runs the cases that a TOML file describes, and writes their results and a report. A case that
/// fails is no error here; the measure "failures" lists them. While it runs, the process's working folder is the
/// file's. Collective. Throws InputError, with the line, for a fault in the file.
Result run_experiment(const std::filesystem::path& file, const ExperimentOptions& options = {});

}  // namespace selvage
