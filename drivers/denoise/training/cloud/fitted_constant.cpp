#include "fitted_constant.hpp"

#include <fmt/format.h>
#include <map>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>

namespace selvage::training {
namespace {

/// Replaces what lies between `start` and the next of `ends`. False unless `start` occurs exactly once.
bool replace_after(std::string& text, const std::string& start, const char* ends, const std::string& replacement) {
  const std::size_t found = text.find(start), begin = found + start.size();
  if (found == std::string::npos || found != text.rfind(start)) return false;
  text.replace(begin, text.find_first_of(ends, begin) - begin, replacement);
  return true;
}

}  // namespace

std::filesystem::path source_root() { return SELVAGE_SOURCE_ROOT; }

void print_constants(std::span<const FittedConstant> constants) {
  fmt::print("{:<26}{:>10}{:>10}\n", "constant", "committed", "derived");
  for (const FittedConstant& constant : constants)
    fmt::print("{:<26}{:>10.3g}{:>10.3g}\n", constant.name, constant.committed, constant.derived);
}

void write_constants(const std::filesystem::path& root, std::span<const FittedConstant> constants) {
  std::map<std::string, std::string> texts;
  for (const auto& [name, file, committed, derived] : constants) {
    if (!texts.contains(file)) texts[file] = detail::read_file(root / file);
    if (!replace_after(texts[file], " " + name + " = ", ",;", fmt::format("{:.3g}", derived)))
      throw Error(fmt::format("{} must define {} exactly once", file, name));
  }
  for (const auto& [file, text] : texts) detail::write_file(root / file, text);
}

}  // namespace selvage::training
