#include <Eigen/Geometry>
#include <Eigen/LU>

#include <selvage/detail/surface_graph.hpp>
#include <selvage/detail/threads.hpp>

#include "moments.hpp"

namespace selvage::detail {
namespace {

using Eigen::RowVector3d;
using namespace surface_graph;

/// A number for each neighbour of one node.
using ByNeighbour = Eigen::Array<float, 1, node_neighbours>;

/// The least exponent whose weight is still a normal float.
constexpr float min_exponent = -60;

}  // namespace

double SurfaceGraph::rise(Index i, Index j) const {
  return (means_.row(j) - means_.row(i)).dot(normals_.row(i) + normals_.row(j)) / 2;
}

SurfaceGraph::Weights SurfaceGraph::plane_weights(double crease_sigma) const {
  Weights weights(size(), nodes_.nearest.cols());
  for_each_index(size(), threads_, [&, sharpness = 0.5 / (crease_sigma * crease_sigma)](Index i) {
    ByNeighbour exponents = ByNeighbour::Zero(), same_sheet = ByNeighbour::Zero();
    const double falloff = plane_falloff / squared_radii_[i];
    const double gap = beyond_noise * noise_ + beyond_relief * std::sqrt(squared_radii_[i]);
    for (Index k = 0; k < weights.cols(); ++k) {
      const int j = nodes_.nearest(i, k);
      exponents[k] = -float(sharpness * (normals_.row(j) - normals_.row(i)).squaredNorm() +
                            falloff * (nodes_.points.row(j) - nodes_.points.row(i)).squaredNorm());
      same_sheet[k] = float(soft_cutoff(rise(i, j), gap));
    }
    weights.row(i) = ByNeighbour(same_sheet.max(1e-6F) * exponents.max(min_exponent).exp()).head(weights.cols());
  });
  return weights;
}

void SurfaceGraph::fit_planes(const PlaneFit& fit) {
  const Weights weights = plane_weights(fit.crease_sigma);
  std::vector<Moments> sums(size());
  for_each_index(size(), threads_, [&](Index i) { sums[i] = moments_of(means_.row(i)); });
  {
    const int steps = static_cast<int>(std::ceil(fit.steps));
    std::vector<Moments> pooled(size());
    for (int step = 0; step < steps; ++step, sums.swap(pooled)) {
      for_each_index(size(), threads_, [&, share = fit.steps / steps](Index i) {
        Moments sum = sums[i];
        for (Index k = 0; k < weights.cols(); ++k) sum += double(weights(i, k)) * sums[nodes_.nearest(i, k)];
        pooled[i] = sum * (share / sum[0]) + sums[i] * (1 - share);
      });
    }
  }

  Points centres(size(), 3), plane_normals(size(), 3);
  for_each_index(size(), threads_, [&](Index i) {
    const FittedPlane plane = fit_plane(sums[i], normals_.row(i) * 0.014 * std::sqrt(squared_radii_[i]));
    centres.row(i) = plane.centre;
    plane_normals.row(i) = plane.normal;
  });

  // A plane's normal is that at its patch's centroid, which is not the node. A linear regression of the neighbours'
  // normals on their centroids extrapolates it to the node, and the regression's intercept gives the sharpening.
  for_each_index(size(), threads_, [&](Index i) {
    const RowVector3d normal = plane_normals.row(i), u = normal.unitOrthogonal() / std::sqrt(squared_radii_[i]),
                      v = normal.cross(u);
    Eigen::Matrix3d squares = Eigen::Vector3d(curvature_damping, curvature_damping, 1).asDiagonal();
    Eigen::Matrix3d products = Eigen::Matrix3d::Zero();
    for (Index k = 0; k < weights.cols(); ++k) {
      const int j = nodes_.nearest(i, k);
      const RowVector3d step = centres.row(j) - centres.row(i), place(step.dot(u), step.dot(v), 1);
      const Eigen::Vector3d weighted = weights(i, k) * place;
      squares.noalias() += weighted * place;
      products.noalias() += weighted * (plane_normals.row(j) - normal);
    }
    const RowVector3d step = means_.row(i) - centres.row(i);
    const RowVector3d turn = RowVector3d(step.dot(u), step.dot(v), -fit.sharpening) * squares.inverse() * products;
    normals_.row(i) = turn.squaredNorm() < 1 ? (normal + turn).normalized() : normal;
  });
}

Eigen::ArrayXd SurfaceGraph::heights() const {
  const double data_weight = unit_data_weight * std::pow(level(), data_exponent);
  Weights weights(size(), nodes_.nearest.cols());
  Eigen::ArrayXd mean_rises(size());
  for_each_index(size(), threads_, [&, sharpness = 0.5 / std::pow(height_crease_sigma, 2)](Index i) {
    ByNeighbour exponents = ByNeighbour::Zero(), same_sheet = ByNeighbour::Zero();
    Eigen::Array<double, 1, node_neighbours> rises = ByNeighbour::Zero().cast<double>();
    for (Index k = 0; k < weights.cols(); ++k) {
      const int j = nodes_.nearest(i, k);
      rises[k] = rise(i, j);
      exponents[k] = -float(sharpness * (normals_.row(j) - normals_.row(i)).squaredNorm());
      same_sheet[k] = float(soft_cutoff(rises[k], beyond_noise * noise_));
    }
    ByNeighbour shares = same_sheet * exponents.max(min_exponent).exp();
    shares = (shares > 1e-6F).select(shares, 0) / (float(data_weight) + shares.sum());
    weights.row(i) = shares.head(weights.cols());
    mean_rises[i] = (shares.cast<double>() * rises).sum();
  });

  Eigen::ArrayXd heights = mean_rises, next(size());
  for (int sweep = 0; sweep < height_sweeps; ++sweep, heights.swap(next)) {
    for_each_index(size(), threads_, [&](Index i) {
      double height = mean_rises[i];
      for (Index k = 0; k < weights.cols(); ++k) height += weights(i, k) * heights[nodes_.nearest(i, k)];
      next[i] = height;
    });
  }
  return heights;
}

/// The weighted mean of value(node) over the nodes round a point, on its own node's side of any crease.
template <class Value>
auto SurfaceGraph::interpolate(Index point, const Value& value) const {
  const int own = node_of_[point];
  auto sum = value(own);
  if (counts_[own] == 1) return sum;
  const auto weight = [&](int node) {
    const RowVector3d step = means_.row(node) - reps_.points.row(point);
    const double along = step.squaredNorm() - std::pow(step.dot(normals_.row(own)), 2);
    const double exponent =
        point_falloff * along / squared_radii_[own] +
        (normals_.row(node) - normals_.row(own)).squaredNorm() / (2 * std::pow(point_crease_sigma, 2));
    return double(std::exp(std::max(-float(exponent), min_exponent)));
  };
  double total = weight(own);
  sum *= total;
  for (const int node : nodes_.nearest.row(own).head(std::min<Index>(nodes_.nearest.cols(), 8))) {
    const double share = weight(node);
    sum += share * value(node);
    total += share;
  }
  sum /= total;
  return sum;
}

Points SurfaceGraph::point_normals() const {
  Points result(reps_.size(), 3);
  for_each_index(reps_.size(), threads_, [&](Index s) {
    result.row(s) = interpolate(s, [&](int node) -> RowVector3d { return normals_.row(node); }).normalized();
  });
  return result;
}

Points SurfaceGraph::point_moves(const Eigen::ArrayXd& heights) const {
  Points result(reps_.size(), 3);
  for_each_index(reps_.size(), threads_, [&](Index s) {
    const RowVector3d normal = normals_.row(node_of_[s]);
    const double height = interpolate(s, [&](int node) {
      return heights[node] + (means_.row(node) - reps_.points.row(s)).dot(normals_.row(node) + normal) / 2;
    });
    result.row(s) = normal * height * soft_cutoff(height, 2 * beyond_noise * noise_);
  });
  return result;
}

}  // namespace selvage::detail
