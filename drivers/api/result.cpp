#include <selvage/result.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <nlohmann/json.hpp>

#include <selvage/error.hpp>

namespace selvage {

void Record::set(std::string_view name, Entry value) {
  const auto same = std::ranges::find_if(entries_, [&](const auto& entry) { return entry.first == name; });
  (same != entries_.end() ? *same : entries_.emplace_back(name, nullptr)).second = std::move(value);
}

bool Record::contains(std::string_view name) const {
  return std::ranges::any_of(entries_, [&](const auto& entry) { return entry.first == name; });
}

const Record::Entry& Record::at(std::string_view name) const {
  std::vector<std::string_view> names;
  for (const auto& entry : entries_) {
    if (entry.first == name) return entry.second;
    names.emplace_back(entry.first);
  }
  throw InputError(fmt::format("there is no '{}' among: {}", name, fmt::join(names, ", ")));
}

double Record::number(std::string_view name) const {
  const Entry& entry = at(name);
  if (const auto* whole = std::get_if<std::int64_t>(&entry)) return double(*whole);
  if (const auto* real = std::get_if<double>(&entry)) return *real;
  throw InputError(fmt::format("'{}' is no number", name));
}

std::string Result::json() const {
  using Json = nlohmann::ordered_json;
  const auto object_of = [](const Record& record) {
    Json object = Json::object();
    for (const auto& [name, entry] : record) {
      const std::size_t dot = name.find('.');
      Json& place = dot == std::string::npos ? object[name] : object[name.substr(0, dot)][name.substr(dot + 1)];
      std::visit([&](const auto& value) { place = value; }, entry);
    }
    return object;
  };
  Json object = object_of(measures);
  object["elements"] = elements;
  object["samples"] = samples;
  object["ranks"] = ranks;
  object["solver"] = solvers.empty() ? "none" : fmt::to_string(fmt::join(solvers, ","));
  object["parameters"] = object_of(parameters);
  object["warnings"] = warnings;
  object["seconds"] = {
      {"read", seconds.read}, {"setup", seconds.setup}, {"filter", seconds.filter}, {"write", seconds.write}};
  // A name from a file need not be UTF-8.
  return object.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace selvage
