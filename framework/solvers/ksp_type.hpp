#pragma once

namespace selvage::detail {

/// The name under which PETSc knows the panel solvers.
inline constexpr const char* ksp_type = "selvage";

void register_ksp_type();

}  // namespace selvage::detail
