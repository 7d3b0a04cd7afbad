#pragma once

#include <selvage/detail/group_work.hpp>
#include <selvage/detail/job.hpp>
#include <selvage/mesh.hpp>

#include "constants.hpp"

namespace selvage::detail::mesh_denoising {

using FaceVector = Eigen::RowVector3f;
using FaceVectors = Eigen::Matrix<float, Eigen::Dynamic, 3, Eigen::RowMajor>;

/// Makes and blurs fields of vectors on the faces of this rank's part. Lengths are in mean edge lengths. `job` must
/// outlive this. All calls are collective.
struct FaceFields {
  LaplaceOperator laplacian;
  double edge_length;
  Job& job;

  /// Row f is value(f).
  template <class Field = FaceVectors, class Value>
  Field make(const Value& value) const {
    Field field(laplacian.size(), 3);
    compute_rows(field, laplacian.ranks(), [&](Index begin, Index end) {
      for (Index f = begin; f < end; ++f) field.row(f) = value(f).template cast<typename Field::Scalar>();
    });
    return field;
  }

  /// Normals whose length is twice the face's area, or for a polygon of n corners that over n − 2.
  FaceVectors area_normals(const Mesh& mesh) const {
    return make([&, scale = 2 / (edge_length * edge_length)](Index f) -> Eigen::RowVector3d {
      return area_normal(mesh, f) * (scale / double(mesh.faces[f].size() - 2));
    });
  }

  HeatStep heat(double sigma, double tolerance = blur_tolerance) const {
    HeatOptions options = job.heat;
    options.sigma = sigma * edge_length;
    options.tolerance = tolerance;
    return {laplacian, options};
  }

  /// Blurs up to sixteen numbers to a face as one panel. fill(f, lanes) sets them, and read(f, lanes) makes row f of
  /// the result from the blurred ones.
  template <class Fill, class Read>
  FaceVectors blur_lanes(const PanelBlur& step, const Fill& fill, const Read& read) const {
    FaceVectors field = FaceVectors::Zero(laplacian.size(), 3);
    step.apply(
        1,
        [&](IndexRange /*panel*/, std::span<const int> faces, Lanes* rows) {
          for (const int f : faces) fill(f, *rows++ = Lanes{});
        },
        [&](IndexRange /*panel*/, std::span<const int> faces, const Lanes* rows) {
          for (const int f : faces) field.row(f) = read(f, *rows++);
        },
        PanelBlur::Sharing::evenly);
    all_reduce_sum({field.data(), std::size_t(field.size())}, laplacian.ranks().across_groups());
    job.note_solver(step);
    return field;
  }

  FaceVectors blurred(const HeatStep& step, const FaceVectors& field) const {
    return blur_lanes(
        step, [&](int f, Lanes& lanes) { FaceVector::Map(lanes.data()) = field.row(f); },
        [](int /*f*/, const Lanes& lanes) { return FaceVector::Map(lanes.data()); });
  }
};

}  // namespace selvage::detail::mesh_denoising
