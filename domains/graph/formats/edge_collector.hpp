#pragma once

#include <array>
#include <utility>

#include <selvage/detail/node_names.hpp>
#include <selvage/detail/table_reader.hpp>
#include <selvage/error.hpp>
#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// Collects edges, and looks up their nodes' names in batches. The name table of a large graph does not fit in the
/// cache, so each slot is prefetched while the next lines are parsed.
class EdgeCollector {
 public:
  /// Runs `read`, which calls add() for the lines of `lines`. An unknown name is an error, unless `new_nodes` is given:
  /// that is `nodes` itself, and gains the name.
  template <class Read>
  static std::vector<Edge> run(const NodeNames& nodes, const LineReader& lines, std::size_t expected, const Read& read,
                               NodeNames* new_nodes = nullptr) {
    EdgeCollector collector(nodes, new_nodes, lines);
    collector.edges_.reserve(expected);
    try {
      read(collector);
    } catch (const InputError&) {
      // An unknown name on an earlier line is to be reported first.
      collector.look_up();
      throw;
    }
    collector.look_up();
    return std::move(collector.edges_);
  }

  void add(const Cell& source, const Cell& target, double weight) {
    hold(source);
    hold(target);
    edges_.push_back({0, 0, weight});
    if (waiting_ == names_.size()) look_up();
  }

  std::size_t size() const { return edges_.size(); }

 private:
  EdgeCollector(const NodeNames& nodes, NodeNames* new_nodes, const LineReader& lines)
      : nodes_(nodes), new_nodes_(new_nodes), lines_(lines) {}

  void hold(const Cell& cell) {
    numbers_[waiting_] = lines_.number();
    std::string& name = names_[waiting_++];
    nodes_.prefetch(cell.quoted ? name = cell.name() : name.assign(cell.text));
  }

  void look_up() {
    const std::size_t count = std::exchange(waiting_, 0);
    for (std::size_t k = 0; k < count; ++k) {
      Index node = nodes_.find(Cell{names_[k]});
      if (node < 0 && new_nodes_ != nullptr && !names_[k].empty()) {
        node = nodes_.size();
        new_nodes_->add(as_utf8(names_[k]));
      }
      if (node < 0) refuse_line(lines_.file(), numbers_[k], nodes_.lacks(names_[k]));
      Edge& edge = edges_[edges_.size() - count / 2 + k / 2];
      (k % 2 == 0 ? edge.a : edge.b) = node;
    }
  }

  const NodeNames& nodes_;
  NodeNames* new_nodes_;
  const LineReader& lines_;
  std::vector<Edge> edges_;
  std::array<std::string, 128> names_;
  std::array<std::size_t, 128> numbers_{};
  std::size_t waiting_ = 0;
};

}  // namespace selvage::detail
