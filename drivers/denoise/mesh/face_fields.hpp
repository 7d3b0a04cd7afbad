#pragma once

#include <selvage/detail/group_work.hpp>
#include <selvage/detail/job.hpp>
#include <selvage/mesh.hpp>

#include "constants.hpp"

namespace selvage::detail {

using FaceVector = Eigen::RowVector3f;
using FaceVectors = Eigen::Matrix<float, Eigen::Dynamic, 3, Eigen::RowMajor>;

/// Fields of vectors on the faces of one part, and the blurs between them. Lengths are in mean edges. It refers to the
/// job. All calls are collective.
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

  /// Normals as long as twice the area. A polygon's is that of one of its triangles.
  FaceVectors area_normals(const Mesh& mesh) const {
    return make([&, scale = 2 / (edge_length * edge_length)](Index f) -> Eigen::RowVector3d {
      return area_normal(mesh, f) * (scale / double(mesh.faces[f].size() - 2));
    });
  }

  HeatStep heat(double sigma, double tolerance = recipe::tolerance) const {
    HeatOptions options = job.heat;
    options.sigma = sigma * edge_length;
    options.tolerance = tolerance;
    return {laplacian, options};
  }

  /// Blurs the lanes that fill(f, lanes) sets. Row f is then read(f, lanes).
  template <class Fill, class Read>
  FaceVectors through(const PanelBlur& step, const Fill& fill, const Read& read) const {
    FaceVectors field = FaceVectors::Zero(laplacian.size(), 3);
    step.apply(
        1,
        [&](Run /*panel*/, std::span<const int> faces, Lanes* rows) {
          for (const int f : faces) fill(f, *rows++ = Lanes{});
        },
        [&](Run /*panel*/, std::span<const int> faces, const Lanes* rows) {
          for (const int f : faces) field.row(f) = read(f, *rows++);
        },
        PanelBlur::Sharing::evenly);
    add_up({field.data(), std::size_t(field.size())}, laplacian.ranks().across_groups());
    job.note_solver(step);
    return field;
  }

  FaceVectors blurred(const HeatStep& step, const FaceVectors& field) const {
    return through(
        step, [&](int f, Lanes& lanes) { FaceVector::Map(lanes.data()) = field.row(f); },
        [](int /*f*/, const Lanes& lanes) { return FaceVector::Map(lanes.data()); });
  }
};

}  // namespace selvage::detail
