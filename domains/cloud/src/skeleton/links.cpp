// Where tubes touch, neither distances nor normals tell their walls apart, and contraction would fuse them. The balls
// that fit inside them do: those of one tube overlap, and those of two do not.

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <map>
#include <optional>

#include "steps.hpp"

namespace selvage::detail {
namespace {

struct InnerBall {
  Eigen::RowVector3d centre;
  double radius;
  /// How much of the surface it touches, for its size.
  double contact;
  std::vector<int> wall = {};

  double height(const Eigen::RowVector3d& point) const { return (point - centre).norm() - radius; }
};

class BallFinder {
 public:
  explicit BallFinder(const Representatives& sites)
      : sites_(sites),
        normals_(local_normals(sites)),
        columns_((sites.points / sites.spacing).cast<float>()),
        extent_(sites.points.rowwise().norm().maxCoeff()) {}

  /// The ball on the side of the site that is enclosed, if either is.
  std::optional<InnerBall> at(Index site) {
    const double reach = (sites_.points.row(sites_.nearest(site, 7)) - sites_.points.row(site)).norm();
    const Eigen::RowVector3d start = sites_.points.row(site), step = reach * normals_.row(site);
    const std::optional<InnerBall> front = inflate(start + step), back = inflate(start - step);
    return front && (!back || front->contact > back->contact) ? front : back;
  }

  /// Whether a wall stands between the two. Balls on either side of a neck do not overlap either, but have none.
  bool are_apart(const InnerBall& a, const InnerBall& b) {
    const Eigen::RowVector3d step = b.centre - a.centre;
    if (step.norm() < 0.85 * (a.radius + b.radius)) return false;
    const double free = clearance(a.centre + step * a.radius / (a.radius + b.radius));
    return free < std::max(0.3 * std::min(a.radius, b.radius), 2.5 * sites_.spacing);
  }

 private:
  /// The distance to the fourth nearest site, so that a stray one does not stop a ball.
  double clearance(const Eigen::RowVector3d& centre) {
    const Eigen::RowVector3f c = (centre / sites_.spacing).cast<float>();
    squares_ =
        (columns_.col(0) - c[0]).square() + (columns_.col(1) - c[1]).square() + (columns_.col(2) - c[2]).square();
    std::array<float, 4> least{};
    std::partial_sort_copy(squares_.data(), squares_.data() + squares_.size(), least.begin(), least.end());
    return std::sqrt(least.back()) * sites_.spacing;
  }

  /// Lets the nearest sites push the centre away, until they push from all sides or it has escaped.
  std::optional<InnerBall> inflate(Eigen::RowVector3d centre) {
    for (int step = 0; step < 24; ++step) {
      const double free = clearance(centre), shell = 1.25 * free;
      if (!(free < extent_)) break;
      const auto within = float(std::pow(shell / sites_.spacing, 2));
      Eigen::RowVector3d push = Eigen::RowVector3d::Zero();
      Eigen::Matrix3d spread = Eigen::Matrix3d::Zero();
      double total = 0, radius = 0, facing = 0;
      for (Index s = 0; s < squares_.size(); ++s) {
        if (squares_[s] >= within) continue;
        const Eigen::RowVector3d away = centre - sites_.points.row(s);
        const double distance = away.norm(), weight = std::min(shell - distance, shell - free) / free;
        const Eigen::RowVector3d direction = away.normalized();
        total += weight;
        push += weight * direction;
        spread += weight * direction.transpose() * direction;
        radius += weight * distance;
        facing += weight * std::abs(direction.dot(normals_.row(s)));
      }
      if (!(total > 0)) break;
      centre += 0.35 * free * push / total;
      if (push.norm() > 0.12 * total) continue;

      Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
      axes.computeDirect(spread / total);
      // A hole in a sheet has a rim that does not face the ball, and the gap between tubes touches it only twice.
      if (facing < 0.75 * total || axes.eigenvalues()[1] < 0.22) break;
      // The eye of a ring widens both ways.
      const Eigen::RowVector3d along = free * axes.eigenvectors().col(0);
      if (std::min(clearance(centre + along), clearance(centre - along)) > 1.15 * free) break;
      return InnerBall{centre, radius / total, total / (free * free)};
    }
    return std::nullopt;
  }

  const Representatives& sites_;
  Points normals_;
  /// In spacings, and by coordinate, so that the distances to all the sites take a few microseconds.
  Eigen::ArrayX3f columns_;
  Eigen::ArrayXf squares_;
  double extent_;
};

/// Enough balls to line every tube, each with the sites that it touches.
std::vector<InnerBall> find_balls(const Representatives& sites, BallFinder& finder) {
  std::vector<InnerBall> balls;
  std::vector<bool> tried(sites.size());
  for (Index seed = 0; seed < sites.size(); ++seed) {
    if (tried[seed]) continue;
    for (const int other : sites.nearest.row(seed)) tried[other] = true;
    std::optional<InnerBall> ball = finder.at(seed);
    if (!ball) continue;
    for (int s = 0; s < sites.size(); ++s) {
      const double height = ball->height(sites.points.row(s));
      if (height < 0.02 * ball->radius) tried[s] = true;
      if (height < 0.05 * ball->radius + sites.spacing / 3) ball->wall.push_back(s);
    }
    balls.push_back(std::move(*ball));
  }
  return balls;
}

/// The core of a coil is enclosed too. A ball there is known by having other balls behind most of its wall.
std::vector<InnerBall> without_outer_balls(const Representatives& sites, const std::vector<InnerBall>& balls) {
  std::vector<std::vector<const InnerBall*>> touching(sites.size());
  for (const InnerBall& ball : balls) {
    for (const int s : ball.wall) touching[s].push_back(&ball);
  }
  std::vector<InnerBall> inner;
  std::copy_if(balls.begin(), balls.end(), std::back_inserter(inner), [&](const InnerBall& ball) {
    const auto is_backed = [&](int s) {
      const Eigen::RowVector3d point = sites.points.row(s);
      return std::any_of(touching[s].begin(), touching[s].end(),
                         [&](const InnerBall* other) { return (other->centre - point).dot(ball.centre - point) < 0; });
    };
    return 3 * std::count_if(ball.wall.begin(), ball.wall.end(), is_backed) < 2 * std::ssize(ball.wall);
  });
  return inner;
}

/// For each site, the ball that it is nearest to, or −1 if it is near none.
std::vector<int> nearest_balls(const Representatives& sites, const std::vector<InnerBall>& balls) {
  std::vector<int> ball_of(sites.size(), -1);
  for (Index s = 0; s < sites.size(); ++s) {
    double least = INFINITY;
    for (int b = 0; b < std::ssize(balls); ++b) {
      const double height = balls[b].height(sites.points.row(s));
      if (height > std::min(least, balls[b].radius + sites.spacing)) continue;
      least = height;
      ball_of[s] = b;
    }
  }
  return ball_of;
}

}  // namespace

SurfaceLinks surface_links(const Representatives& sites) {
  BallFinder finder(sites);
  const std::vector<InnerBall> balls = without_outer_balls(sites, find_balls(sites, finder));
  const std::vector<int> ball_of = nearest_balls(sites, balls);
  std::map<std::pair<int, int>, bool> walls;
  const auto apart = [&](int a, int b) {
    const std::pair<int, int> pair = std::minmax(ball_of[a], ball_of[b]);
    if (pair.first < 0) return false;
    if (!walls.contains(pair)) walls[pair] = finder.are_apart(balls[pair.first], balls[pair.second]);
    return walls[pair];
  };
  SurfaceLinks links(sites.size());
  for (int a = 0; a < sites.size(); ++a) {
    for (const int b : sites.nearest.row(a)) {
      // Outliers are one another's neighbours too, but from afar.
      const bool near = (sites.points.row(a) - sites.points.row(b)).norm() < 8 * sites.spacing;
      if (near && a != b && (sites.nearest.row(b) == a).any() && !apart(a, b)) links[a].push_back(b);
    }
  }
  return links;
}

}  // namespace selvage::detail
