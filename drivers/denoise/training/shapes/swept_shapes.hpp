#pragma once

#include <selvage/mesh.hpp>

#include "../random.hpp"

namespace selvage::training {

/// An outline of lines and arcs that is extruded, revolved, or swept along a curve. It is tessellated as a CAD program
/// exports it, with vertices only where the surface bends: so it has long, thin triangles, and fans.
Mesh swept_export(Random& draw);

/// A rod or a strip along a curve, only a few edges round, with edges of about one unit.
Mesh thin_rod(Random& draw);

}  // namespace selvage::training
