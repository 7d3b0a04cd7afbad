#pragma once

#include <selvage/detail/call.hpp>

/// The option `report`. Both are collective, and do nothing if the root rank does not have it.
namespace selvage::detail {

/// Before the work. Sets Call::changes, and throws InputError unless the page could be written.
void begin_report(const Dataset& input, Call& call);

void write_report(Call& call);

}  // namespace selvage::detail
