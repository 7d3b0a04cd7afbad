#include "report.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <numeric>
#include <utility>

#include <selvage/detail/petsc_log.hpp>

namespace selvage::cli {
namespace {

constexpr std::array stage_names{"read", "setup", "filter", "write"};

nlohmann::ordered_json as_json(const Report::Entries& entries) {
  auto object = nlohmann::ordered_json::object();
  for (const auto& entry : entries) std::visit([&](const auto& value) { object[entry.first] = value; }, entry.second);
  return object;
}

}  // namespace

void Report::charge() {
  const auto now = std::chrono::steady_clock::now();
  seconds_[stage_] += std::chrono::duration<double>(now - std::exchange(since_, now)).count();
}

void Report::enter(Stage stage) {
  charge();
  stage_ = stage;
  detail::switch_log_stage(stage_names[stage]);
}

void Report::finish() {
  charge();
  detail::switch_log_stage(nullptr);
}

double Report::seconds() const { return std::accumulate(seconds_.begin(), seconds_.end(), 0.0); }

void Report::parameter(const std::string& name, const Value& value) {
  const auto same =
      std::find_if(parameters_.begin(), parameters_.end(), [&](const auto& entry) { return entry.first == name; });
  (same != parameters_.end() ? *same : parameters_.emplace_back(name, nullptr)).second = value;
}
void Report::result(const std::string& name, const Value& value) { results_.emplace_back(name, value); }

std::string Report::json() const {
  nlohmann::ordered_json object = as_json(results_);
  object["elements"] = elements;
  object["samples"] = samples;
  object["ranks"] = ranks;
  object["solver"] = solvers.empty() ? "none" : fmt::format("{}", fmt::join(solvers, ","));
  object["parameters"] = as_json(parameters_);
  object["warnings"] = warnings;
  for (std::size_t stage = 0; stage < stage_names.size(); ++stage)
    object["seconds"][stage_names[stage]] = seconds_[stage];
  // A name from a file need not be UTF-8.
  return object.dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + "\n";
}

}  // namespace selvage::cli
