#include <fmt/format.h>

#include <selvage/detail/cloud_frame.hpp>
#include <selvage/detail/representatives.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/detail/words.hpp>

#include "mask.hpp"
#include "shape.hpp"

namespace selvage::detail {
namespace {

std::vector<Index> pins_in(const Input& input) {
  const std::string& words = input.name();
  std::vector<Index> pins;
  if (is_table(input)) {
    const Signal table = table_of(input).values;
    if (!(table == table.round() && table.abs() < 1e15).all()) refuse(words, "pins must be whole numbers");
    if (input.in_memory() && table.size() > 2 && (table == 0 || table == 1).all())
      throw InputError("--pin lists elements by their numbers: for a zero or a one on each, use --mask");
    pins.assign(table.data(), table.data() + table.size());
    return pins;
  }
  for (const std::string& word : split_at(words, ',')) {
    const std::optional<std::int64_t> number = parse_integer(word);
    if (!number)
      throw InputError(fmt::format("--pin has {}, but takes numbers, such as 0,17, or a table of them", excerpt(word)));
    pins.push_back(*number);
  }
  return pins;
}

/// `lengths` gives the spacing and the diagonal, and is called only if they are needed.
void take_pins_and_reach(Call& call, const std::function<std::pair<double, double>()>& lengths, Holds& holds) {
  if (call.use(call.options.pin)) std::ranges::copy(pins_in(call.options.pin), std::back_inserter(holds.pinned));
  if (const std::optional<Quantity>& reach = call.use(call.options.max_move)) {
    const auto [spacing, diagonal] = lengths();
    holds.max_move = std::min(holds.max_move, reach->resolve(spacing, diagonal));
    call.report(reach, spacing > 0 ? holds.max_move / spacing : 0);
  }
}

/// The elements at which the mask is zero or missing.
std::vector<Index> masked_in(const Signal& mask, const std::string& name) {
  if (mask.cols() != 1)
    throw InputError(fmt::format("the mask '{}' has {} channels, but must have one", name, mask.cols()));
  std::vector<Index> masked;
  for (Index x = 0; x < mask.rows(); ++x) {
    if (!(std::abs(mask(x, 0)) > 0)) masked.push_back(x);
  }
  return masked;
}

}  // namespace

Holds take_constraints(Call& call, const Mesh& mesh, bool masks, Holds holds) {
  take_pins_and_reach(
      call, [&] { return std::pair(mesh.mean_edge_length(), mesh.diagonal()); }, holds);
  holds.fix_boundary |= call.use(call.options.fix_boundary);
  if (!masks || !call.use(call.options.mask)) return holds;
  const Mask mask(call.options.mask);
  const MeshField field = find_field(mesh, Surface(mesh), mask.field(), {});
  for (const Index x : masked_in(mask.applied_to(field.values), mask.field().name())) {
    if (field.on == Elements::faces) {
      holds.pinned.insert(holds.pinned.end(), mesh.faces[x].begin(), mesh.faces[x].end());
    } else {
      holds.pinned.push_back(x);
    }
  }
  return holds;
}

Holds take_constraints(Call& call, const Cloud& cloud, bool masks, Holds holds) {
  const auto lengths = [&] {
    const Cloud local{local_frame(cloud).to_local(cloud.points)};
    return std::pair(Representatives(local.points).spacing, local.diagonal());
  };
  take_pins_and_reach(call, lengths, holds);
  if (masks) std::ranges::copy(take_masked_points(call, cloud), std::back_inserter(holds.pinned));
  return holds;
}

std::vector<Index> take_masked_points(Call& call, const Cloud& cloud) {
  if (!call.use(call.options.mask)) return {};
  const Mask mask(call.options.mask);
  return masked_in(mask.applied_to(find_field(cloud, mask.field()).values), mask.field().name());
}

}  // namespace selvage::detail
