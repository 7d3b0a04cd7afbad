#include "contouring.hpp"

#include <Eigen/Eigenvalues>
#include <map>

#include "mesh_tools.hpp"

namespace selvage::training {
namespace {

/// The differences in index between neighbouring nodes along each axis.
std::array<Index, 3> strides_of(const Voxels& voxels) {
  return {1, voxels.size[0], Index(voxels.size[0]) * voxels.size[1]};
}

/// The surface's polygons in one cube, whose corner c is at (c & 1, c >> 1 & 1, c >> 2), and is inside if bit c of
/// `pattern` is set. A polygon lists the cube's edges that it crosses, each as 8 · axis + its lower corner.
std::vector<std::vector<int>> polygons_in_cube(int pattern) {
  const auto inside = [&](int corner) { return (pattern >> corner & 1) != 0; };
  std::map<int, int> next;
  for (int face = 0; face < 6; ++face) {
    const int axis = face / 2, base = face % 2 << axis, u = 1 << (axis + 1) % 3, v = 1 << (axis + 2) % 3;
    std::array corners{base, base + u, base + u + v, base + v};
    if (face % 2 == 0) std::ranges::reverse(corners);
    const auto edge = [&](int k) {
      const int a = corners[k % 4], b = corners[(k + 1) % 4];
      return 8 * ((a ^ b) / 2) + std::min(a, b);
    };
    // Walking round the face, each step into the solid is joined to the next step out of it.
    for (int k = 0; k < 4; ++k) {
      if (inside(corners[k]) || !inside(corners[(k + 1) % 4])) continue;
      int last = k + 1;
      while (inside(corners[(last + 1) % 4])) ++last;
      next[edge(k)] = edge(last);
    }
  }
  std::vector<std::vector<int>> polygons;
  while (!next.empty()) {
    std::vector<int>& polygon = polygons.emplace_back();
    for (int edge = next.begin()->first; next.contains(edge); edge = next.extract(edge).mapped())
      polygon.push_back(edge);
  }
  return polygons;
}

/// The point nearest to some planes, in the least-squares sense. Along directions that they hardly constrain, it is the
/// mean of their points.
struct PlaneFit {
  void add(const Vector& point, const Vector& normal) {
    products += normal.transpose() * normal;
    right_side += normal * normal.dot(point);
    points += point;
    ++count;
  }

  Vector solve() const {
    const Vector mean = points / count, residual = right_side - mean * products;
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver(products);
    Vector point = mean;
    for (int k = 2; k >= 0 && solver.eigenvalues()[k] > 0.015 * solver.eigenvalues()[2]; --k) {
      const Vector axis = solver.eigenvectors().col(k), step = axis * (axis.dot(residual) / solver.eigenvalues()[k]);
      if ((point + step - mean).norm() < 1.5) point += step;
    }
    return point;
  }

  Eigen::Matrix3d products = Eigen::Matrix3d::Zero();
  Vector right_side = Vector::Zero(), points = Vector::Zero();
  int count = 0;
};

/// Where the surface crosses a segment whose ends are on either side, by bisection.
Vector crossing(const Solid& solid, Vector inside, Vector outside) {
  for (int step = 0; step < 5; ++step) {
    const Vector middle = (inside + outside) / 2;
    (solid(middle) < 0 ? inside : outside) = middle;
  }
  const double a = solid(inside), b = solid(outside);
  return inside + (outside - inside) * (a / (a - b));
}

}  // namespace

Voxels::Voxels(const Solid& solid, const Vector& cell_size, Random& draw)
    : cell(cell_size), size((2 * solid.radius / cell.array() + 7).cast<int>().transpose()), values(size.prod()) {
  for (int axis = 0; axis < 3; ++axis) origin[axis] = -solid.radius - cell[axis] * draw.uniform(2, 3);
  const double near = 2.5 * cell.maxCoeff();
  for (Index i = 0; i < values.size(); ++i) {
    const double last = i % size[0] == 0 ? 0 : values[i - 1];
    values[i] = std::abs(last) > near + cell[0] ? last - std::copysign(1.2 * cell[0], last) : solid(position(i));
  }
}

Mesh marching_cubes(const Voxels& voxels, int table) {
  static const auto polygons = [] {
    std::array<std::vector<std::vector<int>>, 256> all;
    for (int pattern = 0; pattern < 256; ++pattern) all[pattern] = polygons_in_cube(pattern);
    return all;
  }();
  const auto strides = strides_of(voxels);
  const Eigen::ArrayXd& values = voxels.values;
  std::vector<int> numbers(3 * values.size(), -1);
  std::vector<Vector> points;
  Faces faces;
  for (Index cube = 0; cube < values.size(); ++cube) {
    if ((voxels.node(cube) + 1 == voxels.size).any()) continue;
    const auto corner = [&](int c) { return cube + (c & 1) + (c >> 1 & 1) * strides[1] + (c >> 2 & 1) * strides[2]; };
    const auto vertex = [&](int edge) {
      const Index low = corner(edge % 8), high = low + strides[edge / 8];
      int& number = numbers[3 * low + edge / 8];
      if (number >= 0) return number;
      const double share = values[low] / (values[low] - values[high]);
      points.emplace_back((1 - share) * voxels.position(low) + share * voxels.position(high));
      return number = int(points.size()) - 1;
    };
    int pattern = 0;
    for (int c = 0; c < 8; ++c) pattern |= values[corner(c)] < 0 ? 1 << c : 0;
    for (const std::vector<int>& polygon : polygons[pattern]) {
      const std::size_t count = polygon.size(), first = (pattern + 1) * (table + 1) * 2654435761U >> 20;
      for (std::size_t k = first + 1; k + 1 < first + count; ++k)
        faces.push_back({vertex(polygon[first % count]), vertex(polygon[k % count]), vertex(polygon[(k + 1) % count])});
    }
  }
  return {as_points(points), faces};
}

Mesh dual_contour(const Solid& solid, Random& draw) {
  const Voxels voxels(solid, Vector::Ones(), draw);
  const auto strides = strides_of(voxels);
  std::vector<int> numbers(voxels.values.size(), -1);
  std::vector<PlaneFit> fits;
  std::vector<std::array<int, 4>> quads;
  for (Index low = 0; low + strides[2] < voxels.values.size(); ++low) {
    for (int axis = 0; axis < 3; ++axis) {
      const Index high = low + strides[axis], u = strides[(axis + 1) % 3], v = strides[(axis + 2) % 3];
      const bool leaves = voxels.values[low] < 0;
      if (leaves == (voxels.values[high] < 0)) continue;
      const Vector point = crossing(solid, voxels.position(leaves ? low : high), voxels.position(leaves ? high : low));
      const Vector normal = solid.normal(point);
      std::array<int, 4>& quad = quads.emplace_back();
      int k = 0;
      for (const Index cube : {low - u - v, low - v, low, low - u}) {
        if (numbers[cube] < 0) numbers[cube] = int(fits.size()), fits.emplace_back();
        fits[quad[k++] = numbers[cube]].add(point, normal);
      }
      if (!leaves) std::ranges::reverse(quad);
    }
  }

  Mesh mesh{Points(std::ssize(fits), 3), {}};
  for (Index v = 0; v < std::ssize(fits); ++v) mesh.vertices.row(v) = solid.projected(fits[v].solve());
  for (std::array<int, 4> quad : quads) {
    // The diagonal that keeps nearest to the surface, and then the shorter.
    const auto cost = [&](int k) {
      const Vector a = mesh.vertices.row(quad[k]), b = mesh.vertices.row(quad[k + 2]);
      return std::abs(solid((a + b) / 2)) + 0.02 * (a - b).norm();
    };
    if (cost(1) < cost(0)) std::rotate(quad.begin(), quad.begin() + 1, quad.end());
    mesh.faces.push_back({quad[0], quad[1], quad[2]});
    mesh.faces.push_back({quad[0], quad[2], quad[3]});
  }
  return mesh;
}

}  // namespace selvage::training
