#pragma once

#include "cell_graph.hpp"

namespace selvage::detail::cloud_denoising {

/// A graph network that gives each node a plane, and then projects points onto the planes round them. Its layers see
/// only numbers that do not change when the cloud is turned or a normal is reversed, and give the weights with which
/// vectors and signed heights are combined. So the normals need no consistent signs.
class FilterNetwork {
 public:
  /// Finds the nodes' planes. Both must outlive it.
  FilterNetwork(Evaluator& evaluator, const CellGraph& graph, int threads = 1);

  /// For each point: its move, in its own node's units of height; its normal; and the logit of the probability that it
  /// is an outlier. With a sensor, the move is along the ray.
  Field project(const PointLinks& links) const;
  static constexpr int move_column = 0, normal_column = 3, outlier_column = 6, projection_width = 7;

  /// Each node's row begins with its plane's normal, and the plane's height above the centroid in the node's units.
  const Field& planes() const { return state_; }

 private:
  void encode();
  /// Sets `shown_`, which is what a node's neighbours read of it.
  void show(int width);
  void pass(int level, const Field& edges);

  Evaluator& evaluator_;
  const CellGraph& graph_;
  Field state_, shown_;
  /// The layers of project().
  Layer of_link_, link_gates_, of_point_, point_outputs_;
};

}  // namespace selvage::detail::cloud_denoising
