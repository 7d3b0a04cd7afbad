#pragma once

#include <string>
#include <vector>

/// What a program needs of PETSc's log and options, without PETSc's headers.
namespace selvage::detail {

/// Makes `name` the stage that -log_view charges from now on, in place of the last one given. Null ends that one.
/// Does nothing unless PETSc is running.
void switch_log_stage(const char* name);

/// Whether PETSc was given a -ksp_ or -pc_ option, so that heat steps go through a KSP.
bool ksp_is_asked_for();

/// The options that PETSc was given and that nothing has read, less those that it reads only when it ends.
/// Empty unless PETSc is running.
std::vector<std::string> unused_petsc_options();

}  // namespace selvage::detail
