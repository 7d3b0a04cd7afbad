#include <selvage/detail/weighted_graph.hpp>

#include <selvage/detail/threads.hpp>

#include "rows.hpp"

namespace selvage::detail {

WeightedGraph::WeightedGraph(const LaplaceOperator& laplacian)
    : laplacian_(laplacian), rows_(std::const_pointer_cast<Rows>(rows_of(laplacian))) {}

Index WeightedGraph::ghosts() const { return rows_->halo.ghosts(); }
std::span<const Index> WeightedGraph::starts() const { return rows_->start; }
std::span<const int> WeightedGraph::columns() const { return rows_->column; }
std::span<const double> WeightedGraph::masses() const { return rows_->mass; }

void WeightedGraph::set_weights(std::span<const float> weights) {
  Rows& rows = *rows_;
  for_each_index(size(), ranks().threads(), [&](Index i) {
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) rows.weight[k] = rows.column[k] == i ? 0 : weights[k];
  });
}

void WeightedGraph::blur(const PanelBlur& heat, Lanes* panel) {
  const auto copy = [](const Lanes* from, std::size_t count, Lanes* to) {
    if (from != to) std::copy_n(from, count, to);
  };
  const auto give_back = [](Rows* rows) { rows->borrowed_panel = nullptr; };
  const std::unique_ptr<Rows, decltype(give_back)> loan(rows_.get());
  rows_->borrowed_panel = panel;
  // A Partition's elements are in the order of the rows.
  heat.apply(
      ranks().groups(),
      [&](IndexRange /*panel*/, std::span<const int> elements, Lanes* rows) {
        if (!elements.empty()) copy(panel + elements[0], elements.size(), rows);
      },
      [&](IndexRange /*panel*/, std::span<const int> elements, const Lanes* rows) {
        if (!elements.empty()) copy(rows, elements.size(), panel + elements[0]);
      },
      PanelBlur::Sharing::whole_panels);
}

void WeightedGraph::update_ghosts(float* rows, int width) const { rows_->halo.update(rows, width); }
void WeightedGraph::update_ghosts(double* rows, int width) const { rows_->halo.update(rows, width); }

}  // namespace selvage::detail
