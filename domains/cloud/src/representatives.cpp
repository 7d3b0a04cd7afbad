#include <selvage/detail/representatives.hpp>

#include <algorithm>
#include <numbers>
#include <span>

#include <selvage/detail/quantile.hpp>

#include "median_split.hpp"

namespace selvage::detail {

Representatives::Representatives(const Points& rows, int neighbours, int threads) : rep_of(rows.rows(), -1) {
  std::vector<PlacedRow> placed;
  placed.reserve(rows.rows());
  for (int r = 0; r < rows.rows(); ++r) {
    if ((rows.row(r).array().abs() < max_coordinate).all()) placed.push_back({{rows(r, 0), rows(r, 1), rows(r, 2)}, r});
  }
  std::sort(placed.begin(), placed.end(), [](const PlacedRow& a, const PlacedRow& b) { return a.place < b.place; });
  std::vector<int> kept_row(rows.rows(), -1);
  std::size_t distinct = 0;
  for (const PlacedRow next : placed) {
    if (distinct == 0 || next.place != placed[distinct - 1].place) placed[distinct++] = next;
    kept_row[next.row] = placed[distinct - 1].row;
  }
  placed.resize(distinct);
  split_at_medians(placed, [](std::span<const PlacedRow> some, double /*side*/) { return some.size() <= 16; });

  points.resize(std::ssize(placed), 3);
  for (int s = 0; s < size(); ++s) {
    points.row(s) = Eigen::RowVector3d(placed[s].place.data());
    rep_of[placed[s].row] = s;
  }
  placed = std::vector<PlacedRow>();
  for (Index r = 0; r < rows.rows(); ++r) rep_of[r] = kept_row[r] < 0 ? -1 : rep_of[kept_row[r]];
  if (size() == 0) return;
  for (int c = 0; c < 3; ++c) centre[c] = quantile_of<Eigen::ArrayXd>(points.col(c), 0.5);
  points.rowwise() -= centre;
  find_neighbours(neighbours, threads);
}

Representatives::Representatives(Points ordered, const Eigen::RowVector3d& origin, int neighbours, int threads)
    : points(std::move(ordered)) {
  centre << origin;
  find_neighbours(neighbours, threads);
}

void Representatives::find_neighbours(int count, int threads) {
  nearest = nearest_others(points, count, threads);
  const Index within = std::min<Index>(nearest.cols(), 8);
  if (within == 0) return;
  const auto radius = [&](Index s) { return (points.row(nearest(s, within - 1)) - points.row(s)).norm(); };
  spacing = quantile_of<Eigen::ArrayXd>(Eigen::ArrayXd::NullaryExpr(size(), radius), 0.5) *
            std::sqrt(std::numbers::pi / double(within));
}

std::vector<int> Representatives::first_rows() const {
  std::vector<int> rows(size(), -1);
  for (int r = int(rep_of.size()) - 1; r >= 0; --r) {
    if (rep_of[r] >= 0) rows[rep_of[r]] = r;
  }
  return rows;
}

Points Representatives::directions(const Points& rows) const {
  Points sums = Points::Zero(size(), 3);
  for (Index r = 0; r < rows.rows(); ++r) {
    if (rep_of[r] >= 0 && rows.row(r).allFinite()) sums.row(rep_of[r]) += rows.row(r);
  }
  for (auto sum : sums.rowwise()) sum /= sum.norm();
  return sums;
}

Signal Representatives::to_rows(const Signal& values) const {
  Signal result = Signal::Constant(std::ssize(rep_of), values.cols(), NAN);
  for (Index r = 0; r < result.rows(); ++r) {
    if (rep_of[r] >= 0) result.row(r) = values.row(rep_of[r]);
  }
  return result;
}

}  // namespace selvage::detail
