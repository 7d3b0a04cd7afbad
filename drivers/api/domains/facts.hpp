#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/call.hpp>
#include <selvage/detail/text.hpp>

/// What the domains share in reporting on a dataset.
namespace selvage::detail {

/// Each fact is a measure of the result and a line in the summary.
struct Facts {
  void tell(std::string key, const Record::Entry& value, const std::string& text) {
    call.result.measures.set(key, value);
    std::replace(key.begin(), key.end(), '_', ' ');
    call.result.summary += fmt::format("{:<19}{}\n", key, text);
  }
  /// A script gets only its first word, such as "ply". Data that came from no file has none.
  void format(const std::string& text) {
    if (!text.empty()) tell("format", lower_case(text.substr(0, text.find(' '))), text);
  }
  void count(const std::string& key, Index value) { tell(key, value, std::to_string(value)); }
  void amount(const std::string& key, double value) {
    tell(key, value, std::isnan(value) ? "none" : fmt::format("{:.6g}", value));
  }
  void amounts(const std::string& key, const std::vector<double>& values, int digits = 9) {
    tell(key, values, fmt::format("{:.{}g}", fmt::join(values, " "), digits));
  }
  void point(const std::string& key, const Eigen::RowVector3d& place, int digits = 9) {
    amounts(key, {place.begin(), place.end()}, digits);
  }
  void attributes(const std::string& key, const std::vector<Attribute>& all, Elements on) {
    std::vector<std::string> names;
    for (const Attribute& attribute : all) {
      if (attribute.on == on) names.push_back(attribute.name);
    }
    tell(key, names, names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", ")));
  }

  Call& call;
};

/// Puts the names of both inputs before any InputError from `work`.
template <class Work>
auto naming_both(const Call& call, Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(call.inputs[0] + " and " + call.inputs[1] + ": " + error.what());
  }
}

}  // namespace selvage::detail
