#pragma once

#include <filesystem>
#include <span>
#include <string>

namespace selvage::training {

/// A constant that the source defines as `name = number`, with the value that a fit has derived for it.
struct FittedConstant {
  std::string name;
  /// Relative to source_root.
  std::string file;
  double committed, derived;
};

/// The top of the source tree that this was built from.
std::filesystem::path source_root();

void print_constants(std::span<const FittedConstant> constants);

/// Puts the derived values into the files under `root`.
/// Throws Error, and writes nothing, unless each constant is defined exactly once in its file.
void write_constants(const std::filesystem::path& root, std::span<const FittedConstant> constants);

}  // namespace selvage::training
