#include "normal_signs.hpp"

namespace selvage::detail::cloud_denoising {

void orient_along_tree(const Points& places, const CloudLayout& layout, std::span<const int> starts,
                       std::vector<Projection>& found) {
  constexpr Index max_tree_points = 600'000, tree_neighbours = 8;
  const Ranks& ranks = layout.ranks;
  const CloudLayout cells(std::ssize(starts) - 1, ranks);
  std::vector<int> chosen = cells.sample(block_count(cells.total(), max_tree_points));
  for (int& each : chosen) each = (starts[each] + starts[each + 1]) / 2;
  std::erase_if(chosen, [&](int p) { return found[p].outlier_logit > 0; });
  const CloudLayout sample(std::ssize(chosen), ranks);
  if (sample.total() == 0) return;

  Representatives tree;
  tree.points = all_gather(places(chosen, Eigen::all), ranks.all());
  Points normals(std::ssize(chosen), 3);
  for (Index k = 0; k < normals.rows(); ++k) normals.row(k) = found[chosen[k]].normal.cast<double>();
  normals = all_gather(normals, ranks.all());
  // Each list begins with the point itself.
  const BlockRange own(tree.size(), ranks.rank(), ranks.size());
  tree.nearest.resize(tree.size(), std::min(tree_neighbours + 1, tree.size()));
  tree.nearest.middleRows(own.begin, own.size()) = nearest_in_order(tree.points.middleRows(own.begin, own.size()),
                                                                    tree.points, tree_neighbours + 1, ranks.threads());
  all_gather_shares(tree.nearest.data(), tree.size(), tree.nearest.cols() * Index(sizeof(int)), ranks.all());
  orient(tree, normals, ranks.threads(), ranks.all());
  tree.nearest = Nearest();

  // If nearly all points are in the tree, the last one before a point is near enough.
  const bool searches = tree.size() < layout.total() * 9 / 10;
  const Nearest nearest = searches ? nearest_in_order(places, tree.points, 1, ranks.threads()) : Nearest();
  for_each_index(places.rows(), ranks.threads(), [&](Index p) {
    const auto before = [&] { return sample.own.begin + (std::ranges::upper_bound(chosen, p) - chosen.begin()) - 1; };
    const Index k = searches ? nearest(p) : std::max<Index>(before(), 0);
    if (found[p].normal.dot(normals.row(k).cast<float>()) < 0) found[p].normal *= -1;
  });
}

}  // namespace selvage::detail::cloud_denoising
