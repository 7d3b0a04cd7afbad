#include "generated.hpp"

#include <fmt/format.h>
#include <numbers>

#include <selvage/cloud_file.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/shapes.hpp>
#include <selvage/image_file.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/signal_file.hpp>
#include <selvage/tet_mesh_file.hpp>

namespace selvage::detail::experiments {
namespace {

struct GeneratedKind {
  std::string_view name;
  int least, usual, most;
  std::string_view extension, signal_extension;

  bool is_surface() const { return extension == ".ply"; }
};

constexpr std::array<GeneratedKind, 10> generated_kinds{{{"box", 1, 24, 1000, ".ply", ""},
                                                         {"bumpy-box", 1, 48, 1000, ".ply", ""},
                                                         {"sphere", 0, 4, 10, ".ply", ""},
                                                         {"part", 16, 32, 256, ".ply", ""},
                                                         {"image", 8, 256, 8192, ".png", ""},
                                                         {"volume", 8, 48, 512, ".nii", ""},
                                                         {"texture", 8, 128, 4096, ".png", ""},
                                                         {"graph", 2, 40, 2000, ".csv", ".csv"},
                                                         {"complex", 2, 24, 1000, ".simplices", ".csv"},
                                                         {"tetrahedra", 2, 14, 128, ".vtu", ".npy"}}};

const GeneratedKind& kind_of(const Settings& settings) {
  return *std::find_if(generated_kinds.begin(), generated_kinds.end(),
                       [&](const GeneratedKind& kind) { return kind.name == settings.at("generate"); });
}

std::int64_t whole_or(const Settings& settings, const std::string& key, std::int64_t usual) {
  return settings.contains(key) ? std::stoll(settings.at(key)) : usual;
}

/// From 0 to 1, on the cube that reaches from −1 to 1: a gentle slope, with a ball, a bar and a slanting stripe on it.
double scene(const Eigen::RowVector3d& p) {
  if ((p - Eigen::RowVector3d(-0.4, -0.3, 0.3)).squaredNorm() < 0.3) return 0.8 + 0.05 * p.y();
  if (std::abs(p.x() - 0.55) < 0.25 && std::abs(p.y() + 0.2) < 0.55) return 0.15;
  if (std::abs(p.y() + 0.3 * p.x() - 0.6) < 0.15) return 0.65;
  return 0.4 + 0.08 * p.x();
}

Eigen::RowVector3d lattice_place(Index element, Index side, bool solid) {
  const auto along = [&](Index k) { return 2 * (double(k % side) + 0.5) / double(side) - 1; };
  return {along(element), along(element / side), solid ? along(element / side / side) : 0};
}

Signal scene_at(const Points& points) {
  return Signal::NullaryExpr(points.rows(), 1, [&](Index x, Index /*channel*/) { return scene(points.row(x)); });
}

Mesh bumpy_box(int cells) {
  Mesh mesh = box(cells);
  for (auto vertex : mesh.vertices.rowwise()) {
    Index side = 0;
    vertex.cwiseAbs().maxCoeff(&side);
    const Eigen::Array2d across(vertex[(side + 1) % 3], vertex[(side + 2) % 3]);
    const double window = ((0.8 - across.abs()) / 0.2).min(1).max(0).prod();
    vertex[side] *= 1 + 0.006 * window * (6 * std::numbers::pi * across).cos().prod();
  }
  return mesh;
}

void generate_surface(const Settings& settings, int size, const GeneratedFiles& files) {
  const std::string_view name = kind_of(settings).name;
  const Mesh mesh = (name == "box"      ? box
                     : name == "sphere" ? icosphere
                     : name == "part"   ? machined_part
                                        : bumpy_box)(size);
  Cloud cloud{mesh.vertices};
  if (settings.contains("points")) {
    cloud = sample_surface(mesh, whole_or(settings, "points", 0));
    write_cloud(files.subject.domain, {cloud.points});
    if (files.subject.signal.empty()) write_cloud(files.truth, cloud);
  } else {
    write_mesh(files.subject.domain, mesh);
  }
  if (!files.subject.signal.empty()) write_signal(files.subject.signal, {scene_at(cloud.points)});
}

void generate_grid(int side, bool solid, const std::string& file) {
  Image image{Grid{.size = {side, side, solid ? side : 1}}, {}};
  image.values = Signal::NullaryExpr(image.grid.elements(), 1, [&](Index x, Index /*channel*/) {
    return std::round(255 * scene(lattice_place(x, side, solid)));
  });
  write_image(file, image);
}

/// A tube whose seam joins the texture's left and right borders.
std::string textured_tube() {
  constexpr int sides = 32;
  std::string text;
  for (int k = 0; k <= sides; ++k) {
    const double turn = 2 * std::numbers::pi * (k % sides) / sides;
    for (const int top : {0, 1})
      text += fmt::format("v {} {} {}\nvt {} {}\n", std::sin(turn), 6 * top, std::cos(turn), double(k) / sides, top);
    if (k > 0) text += fmt::format("f {0}/{0} {2}/{2} {3}/{3} {1}/{1}\n", 2 * k - 1, 2 * k, 2 * k + 1, 2 * k + 2);
  }
  return text;
}

/// A square of triangles. The graph has values on their corners, and the complex on their sides.
void generate_network(int side, bool complex, const Subject& subject) {
  std::string cells = complex ? "" : "source,target\n", values = complex ? "from,to,value\n" : "node,value\n";
  for (int n = 0; n < side * side; ++n) {
    const bool right = n % side + 1 < side, below = n / side + 1 < side;
    const double value = scene(lattice_place(n, side, false));
    if (complex) {
      if (right && below) cells += fmt::format("n{0} n{1} n{3}\nn{0} n{3} n{2}\n", n, n + 1, n + side, n + side + 1);
      for (const int step : {right ? 1 : 0, below ? side : 0, right && below ? side + 1 : 0})
        values += step > 0 ? fmt::format("n{},n{},{:.4f}\n", n, n + step, value) : "";
    } else {
      for (const int step : {right ? 1 : 0, below ? side : 0, right && below ? side + 1 : 0})
        cells += step > 0 ? fmt::format("n{},n{}\n", n, n + step) : "";
      values += fmt::format("n{},{:.4f}\n", n, value);
    }
  }
  write_file(subject.domain, cells);
  write_file(subject.signal, values);
}

/// Six to each cell of a lattice, round its diagonal.
void generate_tetrahedra(int side, const Subject& subject) {
  TetMesh mesh{Points(side * side * side, 3), Tetrahedra(6 * (side - 1) * (side - 1) * (side - 1), 4)};
  Index next = 0;
  for (int n = 0; n < mesh.vertices.rows(); ++n) {
    mesh.vertices.row(n) = lattice_place(n, side, true);
    if (std::max({n % side, n / side % side, n / side / side}) + 1 == side) continue;
    std::array steps{1, side, side * side};
    do {
      mesh.tetrahedra.row(next++) << n, n + steps[0], n + steps[0] + steps[1], n + 1 + side + side * side;
    } while (std::next_permutation(steps.begin(), steps.end()));
  }
  write_tet_mesh(subject.domain, mesh);
  write_signal(subject.signal, {scene_at(mesh.vertices)});
}

}  // namespace

std::vector<Key> generator_keys() {
  using Kind = Option::Kind;
  static const std::string names = [] {
    std::string all;
    for (const GeneratedKind& kind : generated_kinds) all.append(all.empty() ? "" : " ").append(kind.name);
    return all;
  }();
  return {{"generate", Kind::text, "KIND", names},
          {"size", Kind::whole_number},
          {"points", Kind::whole_number},
          {"painted", Kind::on_or_off}};
}

std::string generator_fault(const Settings& settings) {
  if (!settings.contains("generate") || settings.contains("file"))
    return "an input needs either file or generate, as in { generate = \"part\" }";
  const GeneratedKind& kind = kind_of(settings);
  if (const auto size = whole_or(settings, "size", kind.usual); size < kind.least || size > kind.most)
    return fmt::format("the size of {} must be from {} to {}", kind.name, kind.least, kind.most);
  if (!kind.is_surface() && (settings.contains("points") || settings.contains("painted")))
    return fmt::format("points and painted apply to a surface, and not to {}", kind.name);
  const auto points = whole_or(settings, "points", 1);
  return points < 1 || points > 50'000'000 ? "points must be from 1 to 50000000" : "";
}

GeneratedFiles generated_files(const Settings& settings, const std::string& stem) {
  const GeneratedKind& kind = kind_of(settings);
  Subject subject{stem + std::string(kind.extension)};
  if (settings.contains("painted")) subject.signal = stem + ".values.npy";
  if (!kind.signal_extension.empty()) subject.signal = stem + ".values" + std::string(kind.signal_extension);
  if (kind.name == "texture") subject.mesh = stem + ".obj";
  return {subject, settings.contains("points") && subject.signal.empty() ? stem + ".truth.ply" : subject.values()};
}

void generate(const Settings& settings, const GeneratedFiles& files) {
  const GeneratedKind& kind = kind_of(settings);
  const auto size = static_cast<int>(whole_or(settings, "size", kind.usual));
  if (kind.is_surface()) return generate_surface(settings, size, files);
  if (kind.name == "tetrahedra") return generate_tetrahedra(size, files.subject);
  if (!kind.signal_extension.empty()) return generate_network(size, kind.name == "complex", files.subject);
  generate_grid(size, kind.name == "volume", files.subject.domain);
  if (kind.name == "texture") write_file(files.subject.mesh, textured_tube());
}

}  // namespace selvage::detail::experiments
