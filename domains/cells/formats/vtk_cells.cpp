#include "vtk_cells.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <array>

#include "lagrange_cells.hpp"

namespace selvage::detail {
namespace {

constexpr int vtk_vertex = 1, vtk_line = 3, vtk_triangle = 5, vtk_strip = 6, vtk_polygon = 7, vtk_pixel = 8,
              vtk_quadrilateral = 9, vtk_voxel = 11, vtk_quadratic_triangle = 22, vtk_quadratic_quadrilateral = 23,
              vtk_biquadratic_quadrilateral = 28, vtk_quadratic_linear_quadrilateral = 30,
              vtk_biquadratic_triangle = 34, vtk_polyhedron = 42, vtk_lagrange_triangle = 69,
              vtk_lagrange_quadrilateral = 70, vtk_lagrange_tetrahedron = 71, vtk_lagrange_hexahedron = 72,
              vtk_lagrange_wedge = 73, vtk_lagrange_pyramid = 74;

/// Points and curves count alike, as 1. An unknown type counts as solid.
int vtk_dimension(double type) {
  constexpr std::array curves{0, 1, 2, 3, 4, 21, 35, 60, 68, 75};
  constexpr std::array faces{5, 6, 7, 8, 9, 22, 23, 28, 30, 34, 36, 61, 62, 63, 69, 70, 76, 77};
  return std::ranges::count(curves, type) > 0 ? 1 : std::ranges::count(faces, type) > 0 ? 2 : 3;
}

/// Null if there is none. The voxel and the Lagrange cells of low order are other names for the usual kinds.
const CellKind* vtk_cell_kind(double type, Index nodes) {
  using enum CellShape;
  if (type == vtk_voxel) return find_cell_kind(hexahedron, 8);
  if (type == vtk_lagrange_tetrahedron) return find_cell_kind(tetrahedron, nodes);
  if (type == vtk_lagrange_hexahedron && (nodes == 8 || nodes == 27)) return find_cell_kind(hexahedron, nodes);
  if (type == vtk_lagrange_wedge && (nodes == 6 || nodes == 18)) return find_cell_kind(wedge, nodes);
  if (type == vtk_lagrange_pyramid && nodes == 5) return find_cell_kind(pyramid, nodes);
  const auto found = std::ranges::find(cell_kinds(), type, &CellKind::vtk_type);
  return found == cell_kinds().end() ? nullptr : &*found;
}

/// The shape, if the type has its nodes in the order of a Lagrange cell.
std::optional<LagrangeShape> lagrange_shape(double type) {
  if (type == vtk_lagrange_triangle || type == vtk_quadratic_triangle) return LagrangeShape::triangle;
  if (type == vtk_lagrange_quadrilateral || type == vtk_biquadratic_quadrilateral) return LagrangeShape::quadrilateral;
  if (type == vtk_lagrange_tetrahedron) return LagrangeShape::tetrahedron;
  return type == vtk_lagrange_hexahedron ? std::optional(LagrangeShape::hexahedron) : std::nullopt;
}

/// Empty if the type and the number of nodes are not those of a curved cell that can be read.
SubCells vtk_sub_cells(double type, std::size_t nodes) {
  if (type == vtk_quadratic_quadrilateral && nodes == 8)
    return {{0, 4, 7}, {1, 5, 4}, {2, 6, 5}, {3, 7, 6}, {4, 5, 6, 7}};
  if (type == vtk_quadratic_linear_quadrilateral && nodes == 6) return {{0, 4, 5, 3}, {4, 1, 2, 5}};
  if ((type == vtk_biquadratic_triangle || type == vtk_lagrange_triangle) && nodes == 7)
    return {{0, 3, 6, 5}, {1, 4, 6, 3}, {2, 5, 6, 4}};
  const std::optional<LagrangeShape> shape = lagrange_shape(type);
  const std::optional<int> order = shape ? lagrange_order(*shape, nodes) : std::nullopt;
  return order ? subdivide(*shape, *order) : SubCells();
}

/// Takes a file's cells one at a time.
class VtkCellTaker {
 public:
  VtkCellTaker(TetSource& source, const NumberCursor& cursor, std::size_t place)
      : source_(source), cursor_(cursor), place_(place) {}

  void run(const VtkCells& lists) {
    const bool solid = domain_of_vtk_cells(lists.types) == "tetrahedra";
    source_.cells = std::ssize(lists.types);
    for (; cell_ < source_.cells; ++cell_) {
      type_ = lists.types[cell_];
      read_nodes(lists.connectivity, cell_ == 0 ? 0 : lists.ends[cell_ - 1], lists.ends[cell_]);
      const int dimension = vtk_dimension(type_);
      if (dimension == (solid ? 3 : 2)) solid ? take_solid() : take_face();
      if (dimension == 1 && type_ >= vtk_line) source_.has_lines = true;
    }
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    cursor_.fail(place_, fmt::format("cell {} {}", cell_, cause));
  }

  void read_nodes(std::span<const double> connectivity, double begin, double end) {
    if (!(end >= begin && end <= double(connectivity.size())) || end != std::floor(end))
      fail(fmt::format("has its corners from {} to {}, in a list of {}", begin, end, connectivity.size()));
    const Index points = source_.arrays[0].rows();
    nodes_.clear();
    for (const double p : connectivity.subspan(std::size_t(begin), std::size_t(end - begin))) {
      if (!(p >= 0 && p < double(points)) || p != std::floor(p))
        fail(fmt::format("names point {}, but there are {}", p, points));
      nodes_.push_back(int(p));
    }
  }

  void take_solid() {
    if (type_ == vtk_lagrange_hexahedron) order_upright_edges();
    const CellKind* kind = vtk_cell_kind(type_, std::ssize(nodes_));
    if (kind == nullptr) {
      const bool box = type_ == vtk_lagrange_hexahedron;
      kind = find_cell_kind(box ? CellShape::hexahedron : CellShape::tetrahedron, box ? 8 : 4);
      return divide([&](std::span<const int> nodes) { source_.add_solid(*kind, nodes, cell_); }, unreadable_cell);
    }
    if (std::ssize(nodes_) != kind->nodes) fail(fmt::format("is a {} with {} nodes", kind->name(), nodes_.size()));
    if (type_ == vtk_voxel) {
      std::swap(nodes_[2], nodes_[3]);
      std::swap(nodes_[6], nodes_[7]);
    }
    source_.add_solid(*kind, nodes_, cell_);
  }

  /// VTK 9 exchanged the last two edges of the Lagrange hexahedron. Writers do not all state the version that matches
  /// their order, so the positions decide.
  void order_upright_edges() {
    const int inner = lagrange_order(LagrangeShape::hexahedron, nodes_.size()).value_or(1) - 1;
    if (inner == 0) return;
    const auto point = [&](int k) { return Eigen::Vector3d::Map(source_.arrays[0].row(nodes_[k]).data()); };
    const int third = 8 + 10 * inner, fourth = third + inner;
    if ((point(third) - point(fourth)).dot(point(2) + point(6) - point(3) - point(7)) < 0)
      std::swap_ranges(nodes_.begin() + third, nodes_.begin() + fourth, nodes_.begin() + fourth);
  }

  void take_face() {
    const auto add = [&](std::span<const int> face) { source_.add_face(face, cell_); };
    if (type_ > vtk_quadrilateral) return divide(add, "which cannot be read: triangulate the surface");
    if (nodes_.size() < 3) return;
    if (type_ == vtk_pixel && nodes_.size() == 4) std::swap(nodes_[2], nodes_[3]);
    if (type_ != vtk_strip) return add(nodes_);
    for (std::size_t k = 0; k + 2 < nodes_.size(); ++k) {
      const int a = nodes_[k + k % 2], b = nodes_[k + 1 - k % 2], c = nodes_[k + 2];
      // A strip turns a corner by repeating a point.
      if (a != b && b != c && c != a) add(std::array{a, b, c});
    }
  }

  /// Calls `add` with the nodes of each linear cell that a curved one is divided into.
  template <class Add>
  void divide(const Add& add, std::string_view advice) {
    const bool lagrange = type_ >= vtk_lagrange_triangle && type_ <= vtk_lagrange_pyramid;
    if (!lagrange && vtk_dimension(type_) == 3)
      fail(type_ == vtk_polyhedron ? fmt::format("is a polyhedron, {}", advice)
                                   : fmt::format("is of VTK's type {}, {}", type_, advice));
    const auto [found, is_new] = divisions_.try_emplace({type_, nodes_.size()});
    if (is_new) found->second = vtk_sub_cells(type_, nodes_.size());
    if (found->second.empty())
      fail(lagrange ? fmt::format("is a Lagrange cell of {} nodes, {}", nodes_.size(), advice)
                    : fmt::format("is of VTK's type {} with {} nodes, {}", type_, nodes_.size(), advice));
    std::vector<int> nodes;
    for (const std::vector<int>& places : found->second) {
      nodes.clear();
      for (const int k : places) nodes.push_back(nodes_[k]);
      add(nodes);
    }
  }

  TetSource& source_;
  const NumberCursor& cursor_;
  std::size_t place_;
  Index cell_ = 0;
  double type_ = 0;
  std::vector<int> nodes_;
  /// By the type and the number of nodes.
  std::map<std::pair<double, std::size_t>, SubCells> divisions_;
};

}  // namespace

void VtkCells::add(int type, std::span<const int> nodes) {
  types.push_back(type);
  connectivity.insert(connectivity.end(), nodes.begin(), nodes.end());
  ends.push_back(double(connectivity.size()));
}

void VtkCells::add_list(int type, const VtkCells& list) {
  types.insert(types.end(), list.ends.size(), type);
  for (const double end : list.ends) ends.push_back(double(connectivity.size()) + end);
  connectivity.insert(connectivity.end(), list.connectivity.begin(), list.connectivity.end());
}

std::string_view domain_of_vtk_cells(std::span<const double> types) {
  std::string_view domain = "cloud";
  for (const double type : types) {
    const int dimension = vtk_dimension(type);
    if (dimension == 3) return "tetrahedra";
    if (dimension == 2) domain = "mesh";
  }
  return domain;
}

void take_vtk_cells(const VtkCells& lists, TetSource& source, const NumberCursor& cursor, std::size_t place) {
  VtkCellTaker(source, cursor, place).run(lists);
}

VtkCells vtk_cells_of(const TetMesh& mesh, Phrases& lost) {
  VtkCells lists;
  for (Index c = 0; c < mesh.size(TetElements::cells); ++c) {
    const CellView cell = cell_at(mesh, c);
    const CellKind& kind = cell.kind.vtk_type != 0 ? cell.kind : *find_cell_kind(CellShape::pyramid, 13);
    if (&kind != &cell.kind) add_phrase(lost, "the 14th node of each pyramid, which stays as a point");
    lists.add(kind.vtk_type, cell.nodes.first(kind.nodes));
  }
  return lists;
}

VtkCells vtk_cells_of(const Faces& faces, Index points) {
  VtkCells lists;
  for (Index f = 0; f < faces.size(); ++f)
    lists.add(faces[f].size() == 3 ? vtk_triangle : faces[f].size() == 4 ? vtk_quadrilateral : vtk_polygon, faces[f]);
  for (int p = 0; faces.size() == 0 && p < points; ++p) lists.add(vtk_vertex, std::array{p});
  return lists;
}

}  // namespace selvage::detail
