#include "projection.hpp"

#include <bit>
#include <numeric>
#include <utility>

#include "../stages/residual_check.hpp"
#include "filter_network.hpp"

namespace selvage::detail::cloud_denoising {
namespace {

using Members = std::span<const PointLinks::Member>;

/// The check pools over blocks of nodes. Points are projected a few such blocks at a time.
constexpr Index nodes_per_check = 128, points_at_a_time = Index(1) << 15;
/// No point moves farther than this many deviations.
constexpr float farthest_move = 6;

/// Where cells have many points, a tile has fewer cells.
TileSizes cell_tiles(Index cells, Index points) {
  constexpr Index points_per_tile = Index(1) << 20, fewest = Index(1) << 13, most = Index(1) << 17;
  return {std::clamp(Index(std::bit_ceil(std::size_t(points_per_tile * cells / points))), fewest, most), 64};
}

Eigen::RowVector3f node_normal(const Field& planes, Index node) { return Eigen::RowVector3f::Map(planes->row(node)); }

/// How far each node's plane stands above its neighbours' centroids, in its own units.
Eigen::ArrayXf node_details(const CellGraph& graph, const Field& planes, int threads) {
  const Field edges = graph.edges(1, threads);
  Eigen::ArrayXf details(graph.size());
  for_each_index(graph.size(), threads, [&](Index node) {
    Eigen::RowVector3f offsets = Eigen::RowVector3f::Zero();
    for (Index k = 0; k < far_neighbours; ++k)
      offsets += Eigen::RowVector3f::Map(edges->row(node * far_neighbours + k));
    details[node] = -offsets.dot(node_normal(planes, node)) / far_neighbours * graph.scales->row(node)[5];
  });
  return details;
}

/// Shortens the moves in one block of nodes, if what they remove is unlike noise.
void check_block(const CellCloud& input, const Field& planes, const Eigen::ArrayXf& details, Members members,
                 std::vector<Projection>& results) {
  // The normals have no consistent signs, but within a block most are near one axis.
  const Eigen::RowVector3f axis = results[members[members.size() / 2].point].normal;
  std::vector<Residual> residuals;
  residuals.reserve(members.size());
  for (const auto& [point, node] : members) {
    const Eigen::RowVector3f normal = node_normal(planes, node);
    const Eigen::RowVector3f removed = -results[point].move / input.noise.at(point).deviation;
    const float side = normal.dot(axis) < 0 ? -1 : 1;
    residuals.push_back({side * removed.dot(normal), removed.squaredNorm(), side * details[node]});
  }
  const auto pool = [](Signal& terms) { terms = terms.colwise().mean().eval(); };
  const auto share = float(check_residual(pool, residuals)[0]);
  for (const PointLinks::Member& member : members) {
    results[member.point].move *= share;
    results[member.point].share = share;
  }
}

/// `ends` has the end of each block among the members.
void project_blocks(const CellCloud& input, const CellGraph& graph, const FilterNetwork& network,
                    const Eigen::ArrayXf& details, Members members, std::span<const Index> ends, int threads,
                    std::vector<Projection>& results) {
  const PointLinks links(input, graph, members, threads);
  const Field found = network.project(links);
  for_each_index(std::ssize(members), threads, [&](Index m) {
    const float* row = found->row(m);
    const LocalNoise& noise = input.noise.at(members[m].point);
    Projection& result = results[members[m].point];
    result.normal = Eigen::RowVector3f::Map(row + FilterNetwork::normal_column);
    result.outlier_logit = row[FilterNetwork::outlier_column];
    const Eigen::RowVector3f move =
        Eigen::RowVector3f::Map(row + FilterNetwork::move_column) * float(graph.units[members[m].node]);
    if (!(result.normal.squaredNorm() > 0.5F)) result.normal = Eigen::RowVector3f::UnitZ();
    if (result.outlier_logit > 0 || !std::isnormal(move.norm())) return;
    result.move = move * noise.certainty() * std::min(1.0F, farthest_move * noise.deviation / move.norm());
  });
  on_threads(threads, [&](int thread) {
    for (Index b = thread; b < std::ssize(ends); b += threads) {
      const Index begin = b == 0 ? 0 : ends[b - 1];
      check_block(input, network.planes(), details, members.subspan(begin, ends[b] - begin), results);
    }
  });
}

/// Projects the points of the tile's own cells. `input` has the tile's elements as its cells.
void project_tile(const CellCloud& input, const HaloTile& tile, std::span<const float> weights, int threads,
                  std::vector<Projection>& results) {
  std::vector<int> cells(tile.elements.size());
  std::iota(cells.begin(), cells.end(), 0);
  const CellGraph graph(input, cells, threads);
  Evaluator evaluator(weights, threads);
  const FilterNetwork network(evaluator, graph, threads);
  const Eigen::ArrayXf details = node_details(graph, network.planes(), threads);
  std::vector<PointLinks::Member> members;
  std::vector<Index> ends;
  for (int node = 0, in_block = 0; node < graph.size(); ++node) {
    if (const int cell = graph.cells[node]; tile.owns(cell)) {
      for (int point = input.starts[cell]; point < input.starts[cell + 1]; ++point) members.push_back({point, node});
      ++in_block;
    }
    // A short rest joins the last block.
    const Index left = graph.size() - node - 1;
    if (left > 0 && (in_block < nodes_per_check || left < nodes_per_check / 2)) continue;
    if (std::exchange(in_block, 0) > 0) ends.push_back(std::ssize(members));
    if (left > 0 && std::ssize(members) < points_at_a_time) continue;
    project_blocks(input, graph, network, details, members, ends, threads, results);
    members.clear();
    ends.clear();
  }
}

}  // namespace

std::vector<Projection> project_points(const CellCloud& input, std::span<const float> weights, const Ranks& ranks,
                                       const StageProgress& progress) {
  const CloudLayout of_points(input.points.rows(), ranks), of_cells(std::ssize(input.starts) - 1, ranks);
  const auto points_in = [&](Index cell) {
    return IndexRange{of_points.own.begin + input.starts[cell], of_points.own.begin + input.starts[cell + 1]};
  };
  std::vector<Projection> results(input.points.rows());
  const auto project = [&](const HaloTile& tile) {
    std::vector<Index> numbers;
    std::vector<int> starts{0};
    for (const IndexRange cell : CloudLookup(of_cells, tile.elements).values(points_in)) {
      for (Index p = cell.begin; p < cell.end; ++p) numbers.push_back(p);
      starts.push_back(int(numbers.size()));
    }
    std::vector<Projection> found(numbers.size());
    {
      const CloudLookup lookup(of_points, numbers);
      const Points points = lookup.rows(input.points);
      const NoiseField noise = noise_of(lookup, input.noise);
      ranks.together([&] {
        if (numbers.empty()) return;
        project_tile({points, noise, starts, input.sensor, input.skeleton}, tile, weights, ranks.threads(), found);
      });
    }
    const int first = starts[tile.own.begin];
    CloudLookup(of_points, std::span(numbers).subspan(first, starts[tile.own.end] - first))
        .deliver([&](Index k) { return found[first + k]; }, [&](Index p, const Projection& own) { results[p] = own; });
  };
  const TileSizes sizes = cell_tiles(of_cells.total(), of_points.total());
  std::vector<int> centres = of_cells.sample(sizes.block);
  for (int& centre : centres) centre = input.starts[centre];
  for_each_tile(of_cells, sizes, input.points(centres, Eigen::all), project, progress);
  return results;
}

}  // namespace selvage::detail::cloud_denoising
