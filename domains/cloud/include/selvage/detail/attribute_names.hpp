#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include <selvage/mesh.hpp>

namespace selvage::detail {

/// The attribute of that name or, failing that, the only one whose name differs just in case, spaces, underscores or
/// CloudCompare's prefix `scalar_`. Otherwise null.
const Attribute* attribute_called(const std::vector<Attribute>& attributes, std::string_view name,
                                  std::optional<Elements> on = {});

}  // namespace selvage::detail
