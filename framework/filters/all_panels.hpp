#pragma once

#include "columns.hpp"

namespace selvage::detail {

/// As heat.apply, but `drain` gets all panels at once, for this rank's group_share of the elements. Unless the blur
/// takes all panels itself, every blurred field is stored: each group blurs some panels for all elements, and an
/// all-to-all then gives it all panels for some elements. Collective.
void drain_all_panels(const PanelBlur& heat, const Columns& columns, const PanelBlur::Fill& fill,
                      const PanelBlur::Drain& drain, const std::function<bool(Index)>& is_wanted = {});

}  // namespace selvage::detail
