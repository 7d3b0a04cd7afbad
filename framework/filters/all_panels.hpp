#pragma once

#include "columns.hpp"

namespace selvage::detail {

/// As heat.apply, but `drain` gets all panels at once, for this rank's group_share of the elements. Unless the blur
/// does so itself, every blurred field is kept: a group blurs some fields for all elements of its part, and they then
/// change hands once. Collective.
void drain_all_panels(const PanelBlur& heat, const Columns& columns, const PanelBlur::Fill& fill,
                      const PanelBlur::Drain& drain);

}  // namespace selvage::detail
