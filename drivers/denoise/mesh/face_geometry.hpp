#pragma once

#include <Eigen/Geometry>

#include <selvage/detail/surface.hpp>
#include <selvage/detail/vertex_fit.hpp>

#include "../network/evaluator.hpp"

namespace selvage::detail::mesh_denoising {

using network::Evaluator;
using network::Field;
using network::Program;
using network::Values;

/// The graph on which the networks run: faces that share an edge, with uniform weights, which noise cannot disturb. Its
/// unit of length is one edge. A face with more neighbours than a network takes is joined to none.
Laplacian face_graph(const Surface& surface);

/// A face's area normal and squared side, as FaceGeometry::Present has them.
struct FaceShape {
  /// With the vertices multiplied by `scale`.
  FaceShape(const Mesh& mesh, Index f, double scale) {
    const auto face = mesh.faces[f];
    const Eigen::RowVector3d origin = mesh.vertices.row(face[0]);
    Eigen::RowVector3d spoke = (mesh.vertices.row(face[1]) - origin) * scale;
    squared_side = spoke.squaredNorm();
    for (const int v : face.subspan(2)) {
      const Eigen::RowVector3d next = (mesh.vertices.row(v) - origin) * scale;
      area_normal += spoke.cross(next);
      squared_side += (next - spoke).squaredNorm();
      spoke = next;
    }
    squared_side = (squared_side + spoke.squaredNorm()) * (face.size() == 3 ? 1.0 / 3 : 1 / double(face.size()));
    if (face.size() > 3) area_normal /= double(face.size() - 2);
  }

  Eigen::RowVector3d area_normal = Eigen::RowVector3d::Zero();
  double squared_side;
};

/// The faces of this rank's part, as the networks see them. Lengths are divided by each face's local edge length, so
/// nothing depends on the scale, or on the rest of the file. All calls are collective.
class FaceGeometry {
 public:
  /// A row of `input`.
  struct Input {
    explicit Input(const Values& row) : area_normal(row.slice(0, 3)), length(row[3]), polygon(row[4]), border(row[5]) {}
    /// As in Present, before any vertex moved.
    Values area_normal;
    /// The local edge length, over `unit`.
    Values length;
    /// One for a face of over three corners, and the share of its corners that are on the border.
    Values polygon, border;
  };

  /// A row of what `measure` returns.
  struct Present {
    explicit Present(const Values& row)
        : area_normal(row.slice(0, 3)), squared_side(row[3]), move(row.slice(4, 3)), squared_move(row[7]) {}
    /// Its length is twice the area, over the number of corners less two.
    Values area_normal;
    /// Means over the sides, and over the corners' moves from the input.
    Values squared_side, move, squared_move;
  };

  /// A tiny face may be stretched by its neighbours' moves. It is then scaled down until neither square is over this.
  static constexpr double max_square = 36;

  /// `unit` is any length of about the size of the edges, the same on all ranks. Both objects must outlive this.
  FaceGeometry(Evaluator& evaluator, MeshPart& part, double unit);
  FaceGeometry(const FaceGeometry&) = delete;
  FaceGeometry& operator=(const FaceGeometry&) = delete;
  virtual ~FaceGeometry() = default;

  /// The faces as they are now.
  virtual Field measure();

  /// Moves the vertices. The rows of `targets` are FaceTargets.
  virtual void fit(const Field& targets, const FitOptions& options);

  /// In the mesh's own units.
  double local_length(Index face) const { return unit * input->row(face)[3]; }

  const double unit;
  const Points original;
  Field input;
  /// For each edge of the graph: from the face's centroid to its neighbour's, in the input.
  Field offsets;

 protected:
  Evaluator& evaluator_;
  MeshPart& part_;

 private:
  Field smoothed_log_lengths();
  void measure_offsets();

  std::optional<VertexFit> fit_;
  Field present_;
};

}  // namespace selvage::detail::mesh_denoising
