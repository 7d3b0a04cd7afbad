#pragma once

#include <selvage/detail/call.hpp>
#include <selvage/detail/grid_changes.hpp>
#include <selvage/detail/scene_changes.hpp>

/// What the domains leave for the option `report`. They do so only if Call::changes is set, and on the root rank.
namespace selvage::detail {

struct ChangeRecord {
  ReportedCall call;
  /// A grid sets the view. Any other domain fills in the scene, of which the view is made at the end.
  std::optional<ChangeView> view;
  SceneChanges scene;
};

/// What the call's options say about its values.
ValueKind value_kind(const Call& call);

/// Values on the drawing's elements. `columns` are their names, if they have any.
void record_values(Call& call, Drawing drawing, std::string elements, Signal before, Signal after,
                   std::vector<std::string> columns = {});

/// The drawing's points have moved. This takes the place of any values. `normals` may have no rows.
void record_move(Call& call, Drawing drawing, std::string elements, Points from, Points normals = {});

/// The rows of all the ranks in order, on the root rank. Collective.
Signal rows_on_root(Signal own, const Ranks& ranks);

}  // namespace selvage::detail
