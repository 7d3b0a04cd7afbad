#include <Eigen/Geometry>
#include <Eigen/LU>

#include <selvage/detail/surface_graph.hpp>
#include <selvage/detail/threads.hpp>

#include "moments.hpp"
#include "sheet_constants.hpp"

namespace selvage::detail {
namespace {

using Eigen::RowVector3d;

/// A number for each neighbour of one node.
using ByNeighbour = Eigen::Array<float, 1, sheet::node_neighbours>;

/// The least exponent whose weight is still a normal float.
constexpr float least_exponent = -60;

}  // namespace

// On a sphere or a cylinder, the step between two points is at right angles to the sum of their normals.
double SurfaceGraph::rise(Index from, Index to) const {
  return (means_.row(to) - means_.row(from)).dot(normals.row(from) + normals.row(to)) / 2;
}

SurfaceGraph::Weights SurfaceGraph::pooling_weights(double crease_sigma) const {
  Weights weights(size(), nodes_.nearest.cols());
  for_each_index(size(), threads_, [&, sharpness = 0.5 / (crease_sigma * crease_sigma)](Index i) {
    ByNeighbour exponents = ByNeighbour::Zero(), trust = ByNeighbour::Zero();
    const double falloff = sheet::falloff / reaches_[i];
    const double gap = sheet::beyond_noise * noise_ + sheet::beyond_relief * std::sqrt(reaches_[i]);
    for (Index k = 0; k < weights.cols(); ++k) {
      const int j = nodes_.nearest(i, k);
      exponents[k] = -float(sharpness * (normals.row(j) - normals.row(i)).squaredNorm() +
                            falloff * (nodes_.points.row(j) - nodes_.points.row(i)).squaredNorm());
      trust[k] = float(sheet::within(rise(i, j), gap));
    }
    weights.row(i) = ByNeighbour(trust.max(1e-6F) * exponents.max(least_exponent).exp()).head(weights.cols());
  });
  return weights;
}

Eigen::ArrayXd SurfaceGraph::fit_planes(const Pooling& pooling) {
  const Weights weights = pooling_weights(pooling.crease_sigma);
  std::vector<Moments> sums(size());
  for_each_index(size(), threads_, [&](Index i) { sums[i] = moments_of(means_.row(i)); });
  {
    const int steps = static_cast<int>(std::ceil(pooling.steps));
    std::vector<Moments> pooled(size());
    for (int step = 0; step < steps; ++step, sums.swap(pooled)) {
      for_each_index(size(), threads_, [&, share = pooling.steps / steps](Index i) {
        Moments sum = sums[i];
        for (Index k = 0; k < weights.cols(); ++k) sum += double(weights(i, k)) * sums[nodes_.nearest(i, k)];
        pooled[i] = sum * (share / sum[0]) + sums[i] * (1 - share);
      });
    }
  }

  Points centres(size(), 3), flat(size(), 3);
  Eigen::ArrayXd residuals(size());
  for_each_index(size(), threads_, [&](Index i) {
    const FittedPlane plane = fit_plane(sums[i], normals.row(i) * 0.014 * std::sqrt(reaches_[i]));
    centres.row(i) = plane.centre;
    flat.row(i) = plane.normal;
    residuals[i] = plane.mean_square / (noise_ * noise_ / counts_[i] + 1e-4 * reaches_[i]);
  });

  // A plane's normal belongs to its centre, which is not the node. A line through the neighbours' carries it over.
  for_each_index(size(), threads_, [&](Index i) {
    const RowVector3d normal = flat.row(i), u = normal.unitOrthogonal() / std::sqrt(reaches_[i]), v = normal.cross(u);
    Eigen::Matrix3d squares = Eigen::Vector3d(sheet::curvature_damping, sheet::curvature_damping, 1).asDiagonal();
    Eigen::Matrix3d products = Eigen::Matrix3d::Zero();
    for (Index k = 0; k < weights.cols(); ++k) {
      const int j = nodes_.nearest(i, k);
      const RowVector3d step = centres.row(j) - centres.row(i), place(step.dot(u), step.dot(v), 1);
      const Eigen::Vector3d weighted = weights(i, k) * place;
      squares.noalias() += weighted * place;
      products.noalias() += weighted * (flat.row(j) - normal);
    }
    const RowVector3d step = means_.row(i) - centres.row(i);
    const RowVector3d turn = RowVector3d(step.dot(u), step.dot(v), -pooling.sharpening) * squares.inverse() * products;
    normals.row(i) = turn.squaredNorm() < 1 ? (normal + turn).normalized() : normal;
  });
  return residuals;
}

Eigen::ArrayXd SurfaceGraph::heights(const Placing& placing) const {
  Weights weights(size(), nodes_.nearest.cols());
  Eigen::ArrayXd pulls(size());
  for_each_index(size(), threads_, [&, sharpness = 0.5 / std::pow(placing.crease_sigma, 2)](Index i) {
    ByNeighbour exponents = ByNeighbour::Zero(), trust = ByNeighbour::Zero();
    Eigen::Array<double, 1, sheet::node_neighbours> rises = ByNeighbour::Zero().cast<double>();
    for (Index k = 0; k < weights.cols(); ++k) {
      const int j = nodes_.nearest(i, k);
      rises[k] = rise(i, j);
      exponents[k] = -float(sharpness * (normals.row(j) - normals.row(i)).squaredNorm());
      trust[k] = float(sheet::within(rises[k], sheet::beyond_noise * noise_));
    }
    ByNeighbour shares = trust * exponents.max(least_exponent).exp();
    shares = (shares > 1e-6F).select(shares, 0) / (float(placing.hold) + shares.sum());
    weights.row(i) = shares.head(weights.cols());
    pulls[i] = (shares.cast<double>() * rises).sum();
  });

  Eigen::ArrayXd heights = pulls, next(size());
  for (int sweep = 0; sweep < sheet::placing_sweeps; ++sweep, heights.swap(next)) {
    for_each_index(size(), threads_, [&](Index i) {
      double height = pulls[i];
      for (Index k = 0; k < weights.cols(); ++k) height += weights(i, k) * heights[nodes_.nearest(i, k)];
      next[i] = height;
    });
  }
  return heights;
}

/// The mean of value(node) over the nodes round a site, on its own node's side of any crease.
template <class Value>
auto SurfaceGraph::at_site(Index site, const Value& value) const {
  const int own = node_of_[site];
  auto sum = value(own);
  if (counts_[own] == 1) return sum;
  const auto weight = [&](int node) {
    const RowVector3d step = means_.row(node) - sites_.points.row(site);
    const double along = step.squaredNorm() - std::pow(step.dot(normals.row(own)), 2);
    const double exponent =
        sheet::site_falloff * along / reaches_[own] +
        (normals.row(node) - normals.row(own)).squaredNorm() / (2 * std::pow(sheet::site_crease_sigma, 2));
    return double(std::exp(std::max(-float(exponent), least_exponent)));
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

Points SurfaceGraph::site_normals() const {
  Points result(sites_.size(), 3);
  for_each_index(sites_.size(), threads_, [&](Index s) {
    result.row(s) = at_site(s, [&](int node) -> RowVector3d { return normals.row(node); }).normalized();
  });
  return result;
}

Points SurfaceGraph::site_moves(const Eigen::ArrayXd& heights) const {
  Points result(sites_.size(), 3);
  for_each_index(sites_.size(), threads_, [&](Index s) {
    const RowVector3d normal = normals.row(node_of_[s]);
    const double height = at_site(s, [&](int node) {
      return heights[node] + (means_.row(node) - sites_.points.row(s)).dot(normals.row(node) + normal) / 2;
    });
    result.row(s) = normal * height * sheet::within(height, 2 * sheet::beyond_noise * noise_);
  });
  return result;
}

}  // namespace selvage::detail
