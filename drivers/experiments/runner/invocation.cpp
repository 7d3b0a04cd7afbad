#include "invocation.hpp"

#include <fmt/format.h>

namespace selvage::detail::experiments {

Json Invocation::operator()(const Ranks& ranks) const {
  Environment here = environment;
  here.ranks = ranks;
  here.repeatable = true;
  if (here.cache != nullptr) here.cache->reused = false;
  Result result = run_operation(*operation, files, options_for(*operation, settings), here);
  result.measures.set("reused_setup", here.cache != nullptr && here.cache->reused);
  return Json::parse(result.json());
}

void Invocation::describe_in(Task& task, std::string_view separator) {
  for (auto& [key, value] : settings) {
    // A file counts by its bytes, since the name of an earlier step's result changes with the sweeps.
    const std::vector<std::string> read = files_read(key, value);
    task.description += fmt::format("\n{}={}", key, read == std::vector{value} ? extension_of(value) : value);
    task.reads.insert(task.reads.end(), read.begin(), read.end());
    if (find_option(*operation, key).names_output())
      value = task.stem + task.suffixes.emplace_back(fmt::format("{}{}", separator, safe_name(value)));
  }
}

}  // namespace selvage::detail::experiments
