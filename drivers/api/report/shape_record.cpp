#include "shape_record.hpp"

#include <selvage/cloud_file.hpp>

#include "domains/cloud/scan.hpp"

namespace selvage::detail {

void record_mesh_move(Call& call, const Mesh& mesh, Points from) {
  const Mesh bare{mesh.vertices, mesh.faces};
  record_move(call, mesh_drawing(bare, Elements::vertices), "vertices", std::move(from),
              find_field(bare, Surface(bare), "normals", Elements::vertices).values);
}

Drawing local_cloud_drawing(Call& call, const Cloud& cloud, Points points, const LocalFrame& frame) {
  if (!frame.is_identity()) call.changes->scene.to_file = [frame](const Points& local) { return frame.to_file(local); };
  Drawing drawing = cloud_drawing(std::move(points));
  const std::string extension = source_extension(cloud);
  if (extension == ".las" || extension == ".laz") drawing.up = 2;
  drawing.in_camera_frame = scan_facts(cloud).columns > 0 && !(drawing.points.col(2).array() < 0).any();
  return drawing;
}

}  // namespace selvage::detail
