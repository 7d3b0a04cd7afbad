#pragma once

#include "experiment.hpp"
#include "subject.hpp"

/// Inputs that an experiment makes for itself. They are clean, and the same on every machine.
namespace selvage::detail::experiments {

std::vector<Key> generator_keys();

/// Why these cannot be generated; empty if they can.
std::string generator_fault(const Settings& settings);

struct GeneratedFiles {
  Subject subject;
  /// The subject's values, or for a cloud the same points with their true normals.
  std::string truth;
};

/// Each name is the stem and a suffix.
GeneratedFiles generated_files(const Settings& settings, const std::string& stem);
void generate(const Settings& settings, const GeneratedFiles& files);

}  // namespace selvage::detail::experiments
