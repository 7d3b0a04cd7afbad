// Where tubes touch, neither distances nor normals tell their walls apart, and contraction would fuse them. Inscribed
// (medial) balls do: those of one tube overlap, and those of two do not.

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <map>
#include <optional>

#include "steps.hpp"

namespace selvage::detail::skeletons {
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
  explicit BallFinder(const Representatives& reps)
      : reps_(reps),
        normals_(local_normals(reps)),
        columns_((reps.points / reps.spacing).cast<float>()),
        extent_(reps.points.rowwise().norm().maxCoeff()) {}

  /// The ball that touches the surface at this point, on whichever side is enclosed, if either is.
  std::optional<InnerBall> at(Index rep) {
    const double reach = (reps_.points.row(reps_.nearest(rep, 7)) - reps_.points.row(rep)).norm();
    const Eigen::RowVector3d start = reps_.points.row(rep), step = reach * normals_.row(rep);
    const std::optional<InnerBall> front = inflate(start + step), back = inflate(start - step);
    return front && (!back || front->contact > back->contact) ? front : back;
  }

  /// Whether a wall stands between the two. Balls on either side of a neck do not overlap either, but have none.
  bool are_apart(const InnerBall& a, const InnerBall& b) {
    const Eigen::RowVector3d step = b.centre - a.centre;
    if (step.norm() < 0.85 * (a.radius + b.radius)) return false;
    const double free = clearance(a.centre + step * a.radius / (a.radius + b.radius));
    return free < std::max(0.3 * std::min(a.radius, b.radius), 2.5 * reps_.spacing);
  }

 private:
  /// The distance to the fourth nearest point, so that a stray one does not stop a ball.
  double clearance(const Eigen::RowVector3d& centre) {
    const Eigen::RowVector3f c = (centre / reps_.spacing).cast<float>();
    squares_ =
        (columns_.col(0) - c[0]).square() + (columns_.col(1) - c[1]).square() + (columns_.col(2) - c[2]).square();
    std::array<float, 4> least{};
    std::partial_sort_copy(squares_.data(), squares_.data() + squares_.size(), least.begin(), least.end());
    return std::sqrt(least.back()) * reps_.spacing;
  }

  /// Lets the nearest points push the centre away, until they push from all sides or it has escaped.
  std::optional<InnerBall> inflate(Eigen::RowVector3d centre) {
    for (int step = 0; step < 24; ++step) {
      const double free = clearance(centre), shell = 1.25 * free;
      if (!(free < extent_)) break;
      const auto within = float(std::pow(shell / reps_.spacing, 2));
      Eigen::RowVector3d push = Eigen::RowVector3d::Zero();
      Eigen::Matrix3d spread = Eigen::Matrix3d::Zero();
      double total = 0, radius = 0, facing = 0;
      for (Index s = 0; s < squares_.size(); ++s) {
        if (squares_[s] >= within) continue;
        const Eigen::RowVector3d away = centre - reps_.points.row(s);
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
      // A ball in the hole of a torus is not inside a tube: there the clearance grows both ways along the axis.
      const Eigen::RowVector3d along = free * axes.eigenvectors().col(0);
      if (std::min(clearance(centre + along), clearance(centre - along)) > 1.15 * free) break;
      return InnerBall{centre, radius / total, total / (free * free)};
    }
    return std::nullopt;
  }

  const Representatives& reps_;
  Points normals_;
  /// In spacings, and by coordinate, so that the distances to all the points take a few microseconds.
  Eigen::ArrayX3f columns_;
  Eigen::ArrayXf squares_;
  double extent_;
};

/// Enough balls to line every tube, each with the points that it touches.
std::vector<InnerBall> find_balls(const Representatives& reps, BallFinder& finder) {
  std::vector<InnerBall> balls;
  std::vector<bool> tried(reps.size());
  for (Index seed = 0; seed < reps.size(); ++seed) {
    if (tried[seed]) continue;
    for (const int other : reps.nearest.row(seed)) tried[other] = true;
    std::optional<InnerBall> ball = finder.at(seed);
    if (!ball) continue;
    for (int s = 0; s < reps.size(); ++s) {
      const double height = ball->height(reps.points.row(s));
      if (height < 0.02 * ball->radius) tried[s] = true;
      if (height < 0.05 * ball->radius + reps.spacing / 3) ball->wall.push_back(s);
    }
    balls.push_back(std::move(*ball));
  }
  return balls;
}

/// The space in the middle of a coil is enclosed too. A ball there is dropped, because most of the points that it
/// touches have another ball on their far side.
std::vector<InnerBall> without_outer_balls(const Representatives& reps, const std::vector<InnerBall>& balls) {
  std::vector<std::vector<const InnerBall*>> touching(reps.size());
  for (const InnerBall& ball : balls) {
    for (const int s : ball.wall) touching[s].push_back(&ball);
  }
  std::vector<InnerBall> inner;
  std::copy_if(balls.begin(), balls.end(), std::back_inserter(inner), [&](const InnerBall& ball) {
    const auto is_backed = [&](int s) {
      const Eigen::RowVector3d point = reps.points.row(s);
      return std::any_of(touching[s].begin(), touching[s].end(),
                         [&](const InnerBall* other) { return (other->centre - point).dot(ball.centre - point) < 0; });
    };
    return 3 * std::count_if(ball.wall.begin(), ball.wall.end(), is_backed) < 2 * std::ssize(ball.wall);
  });
  return inner;
}

/// For each point, the ball that it is nearest to, or −1 if it is near none.
std::vector<int> nearest_balls(const Representatives& reps, const std::vector<InnerBall>& balls) {
  std::vector<int> ball_of(reps.size(), -1);
  for (Index s = 0; s < reps.size(); ++s) {
    double least = INFINITY;
    for (int b = 0; b < std::ssize(balls); ++b) {
      const double height = balls[b].height(reps.points.row(s));
      if (height > std::min(least, balls[b].radius + reps.spacing)) continue;
      least = height;
      ball_of[s] = b;
    }
  }
  return ball_of;
}

}  // namespace

Links surface_links(const Representatives& reps) {
  BallFinder finder(reps);
  const std::vector<InnerBall> balls = without_outer_balls(reps, find_balls(reps, finder));
  const std::vector<int> ball_of = nearest_balls(reps, balls);
  std::map<std::pair<int, int>, bool> walls;
  const auto apart = [&](int a, int b) {
    const std::pair<int, int> pair = std::minmax(ball_of[a], ball_of[b]);
    if (pair.first < 0) return false;
    if (!walls.contains(pair)) walls[pair] = finder.are_apart(balls[pair.first], balls[pair.second]);
    return walls[pair];
  };
  Links links(reps.size());
  for (int a = 0; a < reps.size(); ++a) {
    for (const int b : reps.nearest.row(a)) {
      // Outliers can be mutual neighbours too, but are far apart.
      const bool near = (reps.points.row(a) - reps.points.row(b)).norm() < 8 * reps.spacing;
      if (near && a != b && (reps.nearest.row(b) == a).any() && !apart(a, b)) links[a].push_back(b);
    }
  }
  return links;
}

}  // namespace selvage::detail::skeletons
