#pragma once

#include "domain_table.hpp"

namespace selvage::detail {

/// For a cloud, or a table whose first three columns are taken for one. Collective.
void denoise_cloud(const Dataset& data, Call& call);

}  // namespace selvage::detail
