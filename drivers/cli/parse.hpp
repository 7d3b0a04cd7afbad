#pragma once

#include <selvage/option_table.hpp>

namespace selvage::cli {

/// What the arguments ask to be run.
struct Command {
  const Operation* operation = nullptr;
  std::vector<std::string> files;
  AnyOptions options;
  std::vector<std::string> petsc_options;
  bool json = false;
};

/// A command, or the text that answers --help, --version, --manual or --completion. Throws InputError for a wrong call.
std::variant<Command, std::string> parse(std::vector<std::string> arguments);

}  // namespace selvage::cli
