#include "remeshing.hpp"

#include <Eigen/Geometry>
#include <queue>

#include <selvage/detail/surface.hpp>

#include "mesh_tools.hpp"

namespace selvage::training {
namespace {

using Triangle = std::array<int, 3>;

struct EditableMesh {
  explicit EditableMesh(const Mesh& mesh)
      : points(mesh.vertices), faces_at(points.rows()), border(detail::Surface(mesh).border()) {
    for (int f = 0; f < mesh.faces.size(); ++f) {
      triangles.push_back({mesh.faces[f][0], mesh.faces[f][1], mesh.faces[f][2]});
      for (const int v : mesh.faces[f]) faces_at[v].push_back(f);
    }
  }

  Vector area_normal(const Triangle& t) const {
    return (points.row(t[1]) - points.row(t[0])).cross(points.row(t[2]) - points.row(t[0]));
  }

  /// The corner that comes `steps` after v in a face.
  int after(int face, int v, int steps = 1) const {
    const Triangle& t = triangles[face];
    return t[((t[0] == v ? 0 : t[1] == v ? 1 : 2) + steps) % 3];
  }

  /// The face that has the edge from a to b, or −1.
  int face_of(int a, int b) const {
    const auto found = std::ranges::find_if(faces_at[a], [&](int f) { return after(f, a) == b; });
    return found == faces_at[a].end() ? -1 : *found;
  }

  void replace(int face, const Triangle& next) {
    for (const int v : triangles[face]) std::erase(faces_at[v], face);
    triangles[face] = next;
    for (const int v : next) {
      if (v >= 0) faces_at[v].push_back(face);
    }
  }

  /// Merges a into b at `point`, unless that changes the topology or turns a face far.
  bool collapse(int a, int b, const Vector& point) {
    const auto common = std::ranges::count_if(faces_at[a], [&](int f) { return face_of(b, after(f, a)) >= 0; });
    const auto shared =
        std::ranges::count_if(faces_at[a], [&](int f) { return std::ranges::count(triangles[f], b) > 0; });
    if (common != 2 || shared != 2 || a == b || face_of(a, b) < 0 || face_of(b, a) < 0 ||
        faces_at[a].size() + faces_at[b].size() < 7)
      return false;
    for (const int v : {a, b}) {
      for (const int f : faces_at[v]) {
        const int p = after(f, v), q = after(f, v, 2);
        if (p == a + b - v || q == a + b - v) continue;
        const Vector before = area_normal(triangles[f]), now = (points.row(p) - point).cross(points.row(q) - point);
        if (before.norm() > 0.05 && before.dot(now) <= 0.6 * before.norm() * now.norm() + 1e-9) return false;
      }
    }
    for (const int f : {face_of(a, b), face_of(b, a)}) replace(f, {-1, -1, -1});
    for (const int f : std::vector(faces_at[a])) replace(f, {b, after(f, a), after(f, a, 2)});
    points.row(b) = point;
    return true;
  }

  /// Flips the edge from a to b if it is nearly flat, and the angles across from it add up to over π.
  void flip_to_delaunay(int a, int b) {
    const int f = face_of(a, b), g = face_of(b, a);
    if (f < 0 || g < 0) return;
    const int c = after(f, b), d = after(g, a);
    const auto cosine = [&](int v) {
      return (points.row(a) - points.row(v)).normalized().dot((points.row(b) - points.row(v)).normalized());
    };
    if (c == d || cosine(c) + cosine(d) > -0.01 || face_of(c, d) >= 0) return;
    const Triangle one{c, a, d}, two{d, b, c};
    // A sliver's normal means nothing, so its flip is judged by the other face alone.
    const Vector first = area_normal(triangles[f]), second = area_normal(triangles[g]);
    const Vector mean = (first + second).normalized();
    for (const Vector& normal : {first, second, area_normal(one), area_normal(two)}) {
      if (normal.dot(mean) < 0.98 * normal.norm() - 0.05) return;
    }
    replace(f, one);
    replace(g, two);
  }

  Mesh mesh() const {
    Mesh all{points, {}};
    for (const Triangle& t : triangles) {
      if (t[0] >= 0) all.faces.push_back(t);
    }
    return faces_where(all, [](Index /*f*/) { return true; });
  }

  Points points;
  std::vector<Triangle> triangles;
  std::vector<std::vector<int>> faces_at;
  std::vector<std::uint8_t> border;
};

}  // namespace

Mesh simplified(const Mesh& mesh, const Simplification& options) {
  EditableMesh edit(mesh);
  const Index count = edit.points.rows();
  std::vector<Eigen::Matrix4d> quadrics(count, Eigen::Matrix4d::Zero());
  for (const Triangle& t : edit.triangles) {
    const Vector normal = edit.area_normal(t);
    Eigen::RowVector4d plane;
    plane << normal, -normal.dot(edit.points.row(t[0]));
    for (const int v : t) quadrics[v] += plane.transpose() * plane / (normal.norm() + 1e-12);
  }
  for (Index v = 0; v < count && options.region; ++v) edit.border[v] |= options.region(edit.points.row(v)) ? 0 : 1;

  // The cost of merging a into b, and the point.
  const auto plan = [&](int a, int b) {
    const Eigen::Matrix4d sum = quadrics[a] + quadrics[b];
    Vector point = edit.points.row(b);
    const double length = (edit.points.row(a) - point).squaredNorm();
    if (!options.keeps_points && edit.border[b] == 0) {
      const Eigen::Matrix3d products = sum.topLeftCorner<3, 3>();
      point = (point + edit.points.row(a)) / 2;
      const Vector gradient = point * products + sum.row(3).head<3>();
      point -= gradient * (products + (3e-3 * products.trace() + 1e-9) * Eigen::Matrix3d::Identity()).inverse();
    }
    const double error = point.homogeneous().dot(sum * point.homogeneous().transpose());
    return std::pair(std::max(error, 0.0) + options.evenness * length * length + 1e-12 * length, point);
  };
  // An entry is stale once the sum of its ends' versions has grown.
  using Entry = std::tuple<double, int, int, int>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  std::vector<int> versions(count);
  const auto offer = [&](int a, int b) {
    if (edit.border[a] == 0 && (options.keeps_points || edit.border[b] != 0 || a < b))
      queue.emplace(plan(a, b).first, a, b, versions[a] + versions[b]);
  };
  for (const Triangle& t : edit.triangles) {
    for (int k = 0; k < 3; ++k) offer(t[k], t[(k + 1) % 3]);
  }
  for (auto left = double(mesh.faces.size()); left > options.share * double(mesh.faces.size()) && !queue.empty();) {
    const auto [cost, a, b, version] = queue.top();
    queue.pop();
    if (cost > options.max_cost) break;
    if (version != versions[a] + versions[b] || !edit.collapse(a, b, plan(a, b).second)) continue;
    left -= 2;
    quadrics[b] += quadrics[a];
    ++versions[a], ++versions[b];
    for (const int f : edit.faces_at[b]) offer(b, edit.after(f, b)), offer(edit.after(f, b), b);
  }
  return edit.mesh();
}

Mesh relaxed(const Mesh& mesh, const Solid& solid, int rounds) {
  EditableMesh edit(mesh);
  const auto flip_all = [&] {
    for (const Triangle t : edit.triangles) {
      for (int k = 0; k < 3; ++k) edit.flip_to_delaunay(t[k], t[(k + 1) % 3]);
    }
  };
  for (flip_all(); rounds > 0; --rounds, flip_all()) {
    for (int v = 0; v < edit.points.rows(); ++v) {
      const Vector normal = solid.normal(edit.points.row(v));
      Vector sum = Vector::Zero();
      bool smooth = edit.border[v] == 0;
      for (const int f : edit.faces_at[v]) {
        const Vector of_face = edit.area_normal(edit.triangles[f]);
        smooth = smooth && of_face.dot(normal) > 0.95 * of_face.norm() - 0.01;
        sum += edit.points.row(edit.after(f, v));
      }
      if (smooth) edit.points.row(v) = solid.projected(sum / double(edit.faces_at[v].size()));
    }
  }
  return edit.mesh();
}

}  // namespace selvage::training
