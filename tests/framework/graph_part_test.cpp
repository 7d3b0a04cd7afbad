#include <catch2/catch.hpp>

#include <selvage/detail/graph_part.hpp>

namespace selvage::detail {

TEST_CASE("a lattice that is numbered in no order gets even parts with short borders", "[partition][mpi]") {
  constexpr int side = 200, nodes = side * side;
  const Ranks ranks;
  const auto number = [](int place) { return int(Index{place} * 12'347 % nodes); };
  EdgeBatches edges(1);
  for (int place = ranks.rank(); place < nodes; place += ranks.size()) {
    if (place % side > 0) edges[0].push_back({number(place), number(place - 1), 1});
    if (place >= side) edges[0].push_back({number(place - side), number(place), 1});
  }
  AdjacencyLists lists(edges, nodes, ranks);
  const GraphPart part(lists, ranks);
  CHECK(part.size() * ranks.size() < nodes * 6 / 5);
  CHECK(part.ghosts() < 6 * Index{side});
  CHECK(reduced(double(part.neighbours.size()), MPI_SUM, ranks.all()) == 4 * side * (side - 1));

  const Eigen::ArrayXi block =
      Eigen::ArrayXi::LinSpaced(lists.own.size(), int(lists.own.begin), int(lists.own.end) - 1);
  const Eigen::ArrayXi own = part.to_part(block);
  std::vector<int> all(own.begin(), own.end());
  all.resize(part.size() + part.ghosts());
  part.update_ghosts(all.data());
  CHECK(all == part.numbers);
  CHECK((part.to_block(own) == block).all());
}

}  // namespace selvage::detail
