#pragma once

#include "domain_table.hpp"

/// The operations that inspect a volume mesh, as DomainEntry has them.
namespace selvage::detail {

void describe_volume_mesh(const Dataset& data, Call& call);
/// One of the two may be a table.
void compare_on_volume_mesh(const Dataset& first, const Dataset& second, Call& call);
ShownShape shown_volume_mesh(const Dataset& data, Call& call);

}  // namespace selvage::detail
