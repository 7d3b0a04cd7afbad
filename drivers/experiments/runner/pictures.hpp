#pragma once

#include <selvage/detail/mesh_field.hpp>
#include <selvage/render.hpp>

#include "subject.hpp"
#include "tasks.hpp"

/// How a case is shown.
namespace selvage::detail::experiments {

/// From a study's `render`. Throws InputError for a value out of range.
RenderOptions view_of(const Settings& settings);

struct Comparison {
  Subject before, after;
  /// What the values should be, or empty.
  std::string reference;
  /// The field that was filtered, as the first step named it, or empty.
  std::string field;
};

/// A field by any name that --signal takes.
MeshField field_on(const Mesh& mesh, const std::string& name);
MeshField field_on(const Cloud& cloud, const std::string& name);

/// Draws "before" and "after", with one camera and one scale, and "error". It draws fewer where the domain or the files
/// give none. `render` is as for view_of.
Task drawing_task(const Comparison& files, const Settings& render, const std::string& stem);

/// The files that such a task wrote, under those three words.
std::map<std::string, std::string> pictures_drawn(const std::string& stem, const TaskOutcome& outcome);

}  // namespace selvage::detail::experiments
