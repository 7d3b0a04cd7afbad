#include "change_record.hpp"

#include <numbers>

#include <selvage/detail/redistribution.hpp>

namespace selvage::detail {

ValueKind value_kind(const Call& call) {
  const FilterOptions& options = call.options;
  const std::string range = options.signal_range.value_or(options.guide ? "" : options.range.name());
  return {.period = range == "circle" ? options.period.value_or(2 * std::numbers::pi) : 0,
          .is_transformed = call.has_operator() || options.response};
}

void record_values(Call& call, Drawing drawing, std::string elements, Signal before, Signal after,
                   std::vector<std::string> columns) {
  SceneChanges& scene = call.changes->scene;
  scene.kind = value_kind(call);
  const bool are_normals = columns == std::vector<std::string>{"nx", "ny", "nz"};
  scene.kind.colour = are_normals || columns == std::vector<std::string>{"red", "green", "blue"};
  if (are_normals) scene.kind.black = -(scene.kind.white = 1);
  if (const std::optional<double> mark = call.options.missing) {
    for (Signal* values : {&before, &after}) *values = (*values == *mark).select(NAN, *values);
  }
  scene.drawing = std::move(drawing);
  scene.elements = std::move(elements);
  scene.before = std::move(before);
  scene.after = std::move(after);
  scene.columns = std::move(columns);
}

void record_move(Call& call, Drawing drawing, std::string elements, Points from, Points normals) {
  SceneChanges& scene = call.changes->scene;
  scene.kind = {};
  scene.before = scene.after = Signal();
  scene.drawing = std::move(drawing);
  scene.elements = std::move(elements);
  scene.moved_from = std::move(from);
  scene.normals = std::move(normals);
}

Signal rows_on_root(Signal own, const Ranks& ranks) {
  if (ranks.size() == 1) return own;
  return Redistribution(std::vector<int>(own.rows()), ranks.all()).forward(own);
}

}  // namespace selvage::detail
