#include "hold_flags.hpp"

#include <fmt/format.h>

#include <selvage/detail/cloud_field.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/representatives.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/error.hpp>

namespace selvage::cli {
namespace {

std::vector<Index> pins_in(const std::string& words) {
  std::vector<Index> pins;
  if (is_signal_file(words)) {
    const Signal table = read_signal(words).values;
    if (!(table == table.round() && table.abs() < 1e15).all()) detail::refuse(words, "pins must be whole numbers");
    pins.assign(table.data(), table.data() + table.size());
    return pins;
  }
  for (const std::string& word : split_at(words, ',')) {
    const std::optional<std::int64_t> number = detail::parse_integer(word);
    if (!number)
      throw InputError(
          fmt::format("--pin has {}, but takes numbers, such as 0,17, or a table of them", detail::excerpt(word)));
    pins.push_back(*number);
  }
  return pins;
}

/// `lengths` gives the spacing and the diagonal, and is called only if they are needed.
Holds take_pins_and_reach(Request& request, const std::function<std::pair<double, double>()>& lengths, Report& report) {
  Holds holds;
  const std::optional<std::string> pins = request.text("pin");
  report.parameter("pin", pins ? Report::Value(*pins) : nullptr);
  if (pins) holds.pinned = pins_in(*pins);
  report.parameter("max-move", nullptr);
  if (const std::optional<Measure> reach = request.measure("max-move", false)) {
    const auto [spacing, diagonal] = lengths();
    holds.max_move = reach->resolve(spacing, diagonal);
    report.parameter("max-move", spacing > 0 ? holds.max_move / spacing : 0);
  }
  return holds;
}

/// The elements at which the mask is zero or missing.
std::vector<Index> masked_in(const detail::MeshField& mask, const std::string& name) {
  if (mask.values.cols() != 1)
    throw InputError(fmt::format("the mask '{}' has {} channels, but must have one", name, mask.values.cols()));
  std::vector<Index> masked;
  for (Index x = 0; x < mask.values.rows(); ++x) {
    if (!(std::abs(mask.values(x, 0)) > 0)) masked.push_back(x);
  }
  return masked;
}

std::optional<std::string> take_mask_name(Request& request, Report& report) {
  std::optional<std::string> name = request.text("mask");
  report.parameter("mask", name ? Report::Value(*name) : nullptr);
  return name;
}

}  // namespace

Holds take_holds(Request& request, const Mesh& mesh, bool masks, Report& report) {
  Holds holds = take_pins_and_reach(
      request, [&] { return std::pair(mesh.mean_edge_length(), mesh.diagonal()); }, report);
  report.parameter("fix-boundary", holds.fix_boundary = request.is_set("fix-boundary"));
  const std::optional<std::string> name = masks ? take_mask_name(request, report) : std::nullopt;
  if (!name) return holds;
  const detail::MeshField mask = find_field(mesh, detail::Surface(mesh), *name, {});
  for (const Index x : masked_in(mask, *name)) {
    mask.on == Elements::faces
        ? void(holds.pinned.insert(holds.pinned.end(), mesh.faces[x].begin(), mesh.faces[x].end()))
        : holds.pinned.push_back(x);
  }
  return holds;
}

Holds take_holds(Request& request, const Cloud& cloud, bool masks, Report& report) {
  Holds holds = take_pins_and_reach(
      request, [&] { return std::pair(detail::Representatives(cloud.points).spacing, cloud.diagonal()); }, report);
  if (const std::optional<std::string> name = masks ? take_mask_name(request, report) : std::nullopt) {
    const std::vector<Index> masked = masked_in(detail::find_field(cloud, *name), *name);
    holds.pinned.insert(holds.pinned.end(), masked.begin(), masked.end());
  }
  return holds;
}

}  // namespace selvage::cli
