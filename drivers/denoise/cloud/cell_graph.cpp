#include "cell_graph.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>
#include <numeric>

#include <selvage/detail/threads.hpp>

#include "spatial_order.hpp"

namespace selvage::detail::cloud_denoising {
namespace {

using Eigen::RowVector3d;

constexpr Index max_cell_points = 4096;
static_assert(share_alignment % max_cell_points == 0, "no cell may lie across two ranks");
/// A unit of height is at least this share of the first radius, so that a surface with no noise has one too.
constexpr double least_unit = 0.012;

/// Marks the first point of each cell in a subtree, and returns the subtree's box.
// NOLINTNEXTLINE(misc-no-recursion): as deep as the logarithm of max_cell_points
Eigen::AlignedBox3d mark_cells(const Points& points, const NoiseField& noise, Index begin, Index count,
                               std::vector<std::uint8_t>& is_first) {
  if (count == 1) return is_first[begin] = 1, Eigen::AlignedBox3d(points.row(begin).transpose());
  const Index middle = begin + first_branch(count);
  const Eigen::AlignedBox3d box = mark_cells(points, noise, begin, middle - begin, is_first)
                                      .merged(mark_cells(points, noise, middle, begin + count - middle, is_first));
  if (box.sizes().maxCoeff() < std::min(noise.at(begin).cell_width(), noise.at(middle).cell_width()))
    std::fill_n(&is_first[begin + 1], count - 1, 0);
  return box;
}

Eigen::Array4f ray_to(const RowVector3d& point, const Sensor& sensor) {
  if (!sensor) return Eigen::Array4f::Zero();
  return (point - *sensor).normalized().transpose().homogeneous().cast<float>();
}

void write_edge(const RowVector3d& offset, double unit, double per_radius, float* row) {
  for (int c = 0; c < 3; ++c) row[c] = float(std::clamp(offset[c] * per_radius, -30.0, 30.0));
  row[3] = float(std::min(unit * per_radius, 4.0));
}

/// The plane through a node's neighbours, by principal components.
struct NeighbourPlane {
  RowVector3d centre = RowVector3d::Zero(), normal = RowVector3d::UnitZ();
  Eigen::Array3d variances = Eigen::Array3d::Zero();
};

NeighbourPlane plane_through(const Points& centroids, const Eigen::ArrayXd& masses, Index node,
                             std::span<const int> others) {
  double mass = masses[node];
  RowVector3d mean = RowVector3d::Zero();
  Eigen::Matrix3d squares = Eigen::Matrix3d::Zero();
  for (const int other : others) {
    const double weight = other == node ? 0 : masses[other];
    const RowVector3d offset = centroids.row(other) - centroids.row(node), weighted = weight * offset;
    mass += weight;
    mean += weighted;
    squares.noalias() += weighted.transpose() * offset;
  }
  mean /= mass;
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(squares / mass - mean.transpose() * mean);
  if (!axes.eigenvectors().allFinite()) return {centroids.row(node)};
  return {centroids.row(node) + mean, axes.eigenvectors().col(0), axes.eigenvalues().array().max(0)};
}

/// Fills CellGraph::planes. Above the first level, the nodes that share a list share its plane.
void describe_nodes(const CellCloud& input, const Eigen::ArrayXd& masses, CellGraph& graph, int threads) {
  const auto plane_at = [&](int level, Index node) {
    const Nearest& nearest = graph.graphs[level].nearest;
    return plane_through(graph.centroids, masses, node, {&nearest(node, 0), std::size_t(nearest.cols())});
  };
  std::array<std::vector<NeighbourPlane>, CellGraph::plane_count> shared;
  std::array<std::vector<int>, CellGraph::plane_count> number_of;
  for (int level = 1; level < CellGraph::plane_count; ++level) {
    std::vector<int> owners;
    number_of[level].assign(graph.size(), -1);
    for (const int owner : graph.graphs[level].nearest.col(0)) {
      if (number_of[level][owner] < 0) number_of[level][owner] = int(owners.size()), owners.push_back(owner);
    }
    shared[level].resize(owners.size());
    for_each_index(std::ssize(owners), threads, [&](Index k) { shared[level][k] = plane_at(level, owners[k]); });
  }

  for_each_index(graph.size(), threads, [&](Index i) {
    const auto wider = [&](int level) { return shared[level][number_of[level][graph.graphs[level].nearest(i, 0)]]; };
    const std::array planes{plane_at(0, i), wider(1), wider(2)};
    const RowVector3d &normal = planes[1].normal, centroid = graph.centroids.row(i);
    const int begin = input.starts[graph.cells[i]], end = input.starts[graph.cells[i] + 1];
    double spread = 0, thickness = 0, radii = 0;
    for (int p = begin; p < end; ++p) {
      spread += (input.points.row(p) - centroid).squaredNorm() / masses[i];
      thickness += std::pow((input.points.row(p) - centroid).dot(normal), 2) / masses[i];
    }
    const auto nearest = graph.graphs[0].nearest.row(i);
    for (const int other : nearest) radii += graph.radii(other, 0) / near_neighbours;

    const LocalNoise& noise = input.noise.at(begin);
    const double per_unit = 1 / graph.units[i], per_radius = 1 / graph.radii(i, 0);
    const auto squared = [](double x) { return x * x; };
    float* out = graph.planes->row(i);
    const auto put = [&](std::initializer_list<double> numbers) {
      for (const double number : numbers) *out++ = float(std::min(number, 1e4));
    };
    for (const NeighbourPlane& plane : planes) {
      const RowVector3d aligned = plane.normal.dot(normal) < 0 ? -plane.normal : plane.normal;
      put({aligned[0], aligned[1], aligned[2]});
    }
    for (const NeighbourPlane& plane : planes) {
      put({plane.variances[0] * squared(per_unit), plane.variances[1] / (plane.variances[2] + 1e-300),
           squared((centroid - plane.centre).dot(plane.normal) * per_unit)});
    }
    put({masses[i], squared(noise.deviation * per_unit), squared(noise.cell_width() * per_radius),
         squared(0.1 / (per_radius * graph.units[i])), squared(graph.radii(i, 1) * per_radius / 2),
         squared(graph.radii(i, 2) * per_radius / 4), spread * squared(4 * per_radius), thickness * squared(per_unit),
         (graph.centroids.row(nearest[0]) - centroid).squaredNorm() * squared(2 * per_radius),
         squared(radii * per_radius), 10 - 10 * squared(planes[0].normal.dot(normal)),
         10 - 10 * squared(planes[2].normal.dot(normal))});
    const Eigen::Array4f ray = ray_to(centroid, input.sensor);
    put({2 * noise.probability - 1, ray[3], std::abs(normal.dot(ray.head<3>().matrix().cast<double>()))});
  });
}

/// Replaces each neighbour that the skeleton cuts off by the node itself.
void cut_along(const Skeleton& skeleton, CellGraph& graph) {
  Representatives nodes;
  nodes.points = graph.centroids;
  for (NeighbourLists& lists : graph.graphs) {
    nodes.nearest.swap(lists.nearest);
    prune_nearest(nodes, skeleton);
    nodes.nearest.swap(lists.nearest);
  }
}

}  // namespace

std::vector<int> find_cells(const Points& points, const NoiseField& noise, int threads) {
  const Index count = points.rows();
  std::vector<std::uint8_t> is_first(count);
  on_threads(threads, [&](int thread) {
    for (Index begin = thread * max_cell_points; begin < count; begin += threads * max_cell_points)
      mark_cells(points, noise, begin, std::min(max_cell_points, count - begin), is_first);
  });
  std::vector<int> starts;
  starts.reserve(std::ranges::count(is_first, 1) + 1);
  for (int p = 0; p <= count; ++p) {
    if (p == count || is_first[p] != 0) starts.push_back(p);
  }
  return starts;
}

CellGraph::CellGraph(const CellCloud& input, std::span<const int> chosen, int threads) : cells(chosen.size()) {
  const auto count_in = [&](int cell) { return input.starts[cell + 1] - input.starts[cell]; };
  Points unordered(size(), 3);
  for_each_index(size(), threads, [&](Index k) {
    unordered.row(k) = input.points.middleRows(input.starts[chosen[k]], count_in(chosen[k])).colwise().mean();
  });
  std::iota(cells.begin(), cells.end(), 0);
  cells = spatial_order(unordered, std::move(cells), threads);
  centroids = unordered(cells, Eigen::all);
  for (int& cell : cells) cell = chosen[cell];
  const Eigen::ArrayXd masses = Eigen::ArrayXd::NullaryExpr(size(), [&](Index i) { return count_in(cells[i]); });
  graphs = dilated_graphs(centroids, masses, threads);

  units.resize(size());
  radii.resize(size(), graph_levels);
  scales = input_field(size(), 4 + graph_levels);
  for_each_index(size(), threads, [&](Index i) {
    const double deviation = input.noise.at(input.starts[cells[i]]).deviation;
    for (int level = 0; level < graph_levels; ++level) {
      double squares = 1e-60;
      for (const int other : graphs[level].nearest.row(i))
        squares += (centroids.row(other) - centroids.row(i)).squaredNorm();
      radii(i, level) = std::sqrt(std::max(squares / double(graphs[level].nearest.cols()), deviation * deviation / 4));
    }
    units[i] = std::sqrt(deviation * deviation + std::pow(least_unit * radii(i, 0), 2));
    Eigen::Array4f::Map(scales->row(i)) = ray_to(centroids.row(i), input.sensor);
    Eigen::Array4f::Map(scales->row(i) + 4) = (radii.row(i) / units[i]).min(2000).max(0.1).cast<float>();
  });
  planes = input_field(size(), 3 * plane_count + ratio_count + plain_count);
  describe_nodes(input, masses, *this, threads);
  if (input.skeleton != nullptr) cut_along(*input.skeleton, *this);
}

Field CellGraph::edges(int level, int threads) const {
  const Nearest& nearest = graphs[level].nearest;
  Field result = input_field(nearest.size(), 4);
  for_each_index(size(), threads, [&](Index i) {
    const double per_radius = 1 / radii(i, level);
    float* row = result->row(i * nearest.cols());
    for (const int other : nearest.row(i))
      write_edge(centroids.row(other) - centroids.row(i), units[other], per_radius, row), row += 4;
  });
  return result;
}

PointLinks::PointLinks(const CellCloud& input, const CellGraph& graph, std::span<const Member> members, int threads)
    : edges(input_field(std::ssize(members) * nodes_per_point, 4)), scales(input_field(std::ssize(members), 5)) {
  Nearest lists(std::ssize(members), nodes_per_point);
  for_each_index(lists.rows(), threads, [&](Index m) {
    const int own = members[m].node, cell = graph.cells[own];
    const RowVector3d point = input.points.row(members[m].point);
    const auto near = graph.graphs[0].nearest.row(own);
    lists(m, 0) = own;
    if (input.starts[cell + 1] - input.starts[cell] == 1) {
      lists.row(m).tail(nodes_per_point - 1) = near.head(nodes_per_point - 1);
    } else {
      // Sorting by counting has no branches to mispredict.
      Eigen::Array<float, near_neighbours, 1> squares;
      for (int k = 0; k < near_neighbours; ++k)
        squares[k] = float((graph.centroids.row(near[k]) - point).squaredNorm() / std::pow(graph.radii(own, 0), 2));
      std::array<int, near_neighbours> sorted{};
      sorted.fill(own);
      for (int k = 0; k < near_neighbours; ++k) {
        int before = 0;
        for (const float square : squares) before += square < squares[k] ? 1 : 0;
        sorted[before] = near[k];
      }
      std::copy_n(sorted.begin(), nodes_per_point - 1, &lists(m, 1));
    }
    for (int k = 0; k < nodes_per_point; ++k) {
      write_edge(graph.centroids.row(lists(m, k)) - point, graph.units[lists(m, k)], 1 / graph.radii(own, 0),
                 edges->row(m * nodes_per_point + k));
    }
    Eigen::Array4f::Map(scales->row(m)) = ray_to(point, input.sensor);
    scales->row(m)[4] = graph.scales->row(own)[4];
  });
  nodes = NeighbourLists(std::move(lists), true);
}

}  // namespace selvage::detail::cloud_denoising
