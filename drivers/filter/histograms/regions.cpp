#include <selvage/regions.hpp>

#include <boost/pending/disjoint_sets.hpp>

#include <selvage/error.hpp>

namespace selvage::detail {

ForEachPair pairs_in(const Laplacian& laplacian) {
  return [&laplacian](const auto& visit) {
    for (const Edge& edge : laplacian.edges) visit(edge.a, edge.b);
  };
}

Eigen::ArrayXi label_regions(const ForEachPair& pairs, const RangeView& range, const Signal& modes) {
  if (modes.cols() != range.samples.cols()) throw InputError("the modes do not have the range's channels");
  boost::disjoint_sets_with_storage<> regions(modes.rows());
  pairs([&](Index a, Index b) {
    if (std::min(a, b) < 0 || std::max(a, b) >= modes.rows())
      throw InputError("the modes do not have a row for each element");
    if (is_present(row(modes, a)) && is_present(row(modes, b)) && range.distance(row(modes, a), row(modes, b)) <= 0.5)
      regions.union_set(a, b);
  });
  Eigen::ArrayXi labels = Eigen::ArrayXi::Zero(modes.rows());
  int count = 0;
  for (Index x = 0; x < modes.rows(); ++x) {
    if (!is_present(row(modes, x))) continue;
    int& of_region = labels[Index(regions.find_set(x))];
    if (of_region == 0) of_region = ++count;
    labels[x] = of_region;
  }
  return labels;
}

}  // namespace selvage::detail
