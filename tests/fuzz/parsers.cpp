#include "parsers.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <map>

#include <selvage/cloud_file.hpp>
#include <selvage/detail/complex_files.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/graph_files.hpp>
#include <selvage/error.hpp>
#include <selvage/graph_file.hpp>
#include <selvage/image_file.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/mesh_texture.hpp>
#include <selvage/signal_file.hpp>
#include <selvage/skeleton.hpp>
#include <selvage/tet_mesh_file.hpp>

#include "../scratch.hpp"

namespace selvage::testing {
namespace {

using Path = std::filesystem::path;

bool is_accepted(const std::function<void()>& work) {
  try {
    work();
    return true;
  } catch (const InputError&) {
    return false;
  }
}

/// `rewrite` changes what was read, and writes it.
template <class Read, class Rewrite, class Count>
void round_trip(const Path& in, const Path& out, const Read& read, const Rewrite& rewrite, const Count& count) {
  Index before = 0;
  const bool written = is_accepted([&] {
    auto content = read(in);
    before = count(content);
    rewrite(content);
  });
  if (written && count(read(out)) != before) throw std::logic_error("what was written reads back in another size");
}

void exercise_cloud(const Path& in, const Path& out) {
  detail::domain_of_file(in);
  const auto rewrite = [&](Cloud& cloud) {
    cloud.points *= 0.75;
    cloud.normals = Eigen::RowVector3d(0.6, 0, -0.8).replicate(cloud.points.rows(), 1);
    for (Attribute& attribute : cloud.attributes) attribute.values *= 0.5;
    detail::lost_in_conversion(cloud, "other.las");
    write_cloud(out, cloud);
  };
  round_trip(in, out, read_cloud, rewrite, [](const Cloud& cloud) { return cloud.points.rows(); });

  // The last row comes first, and there are two new ones.
  const auto read_other_rows = [&](const Path& file) {
    Cloud cloud = read_cloud(file);
    if (file != in) return cloud;
    const std::array<Index, 3> rows{cloud.points.rows() - 1, 0, 0};
    cloud.points = cloud.points(rows, Eigen::all).eval();
    cloud.points.bottomRows(2) << 1, 2, 3, 4, 5, 6;
    cloud.normals = {};
    for (Attribute& attribute : cloud.attributes) attribute.values = attribute.values(rows).eval();
    return cloud;
  };
  round_trip(
      in, out, read_other_rows, [&](const Cloud& cloud) { write_cloud(out, cloud); },
      [](const Cloud& cloud) { return cloud.points.rows(); });
}

void exercise_mesh(const Path& in, const Path& out) {
  const auto rewrite = [&](Mesh& mesh) {
    is_accepted([&] { texture_coordinates(mesh); });
    mesh.vertices.col(0) *= 0.75;
    for (Attribute& attribute : mesh.attributes) attribute.values *= 0.5;
    detail::lost_in_conversion(mesh, "other.off");
    write_mesh(out, mesh);
  };
  round_trip(in, out, read_mesh, rewrite, [](const Mesh& mesh) { return mesh.faces.size(); });
}

void exercise_tetrahedra(const Path& in, const Path& out) {
  const auto rewrite = [&](TetMesh& mesh) {
    for (TetAttribute& array : mesh.attributes) array.values *= array.name == detail::gmsh_physical ? 1 : 0.5;
    mesh.attributes.push_back({"added", TetElements::vertices, Signal::Ones(mesh.vertices.rows(), 1)});
    write_tet_mesh(out, mesh);
  };
  round_trip(in, out, read_tet_mesh, rewrite, [](const TetMesh& mesh) { return mesh.size(TetElements::cells); });
}

void exercise_signal(const Path& in, const Path& out) {
  const auto rewrite = [&](const Table& table) { write_signal(out, table); };
  round_trip(in, out, read_signal, rewrite, [](const Table& table) { return table.values.size(); });
}

void exercise_image(const Path& in, const Path& out) {
  const auto read = [](const Path& file) { return read_image(file); };
  const auto rewrite = [&](Image& image) {
    image.values *= 0.5;
    write_image(out, image);
  };
  round_trip(in, out, read, rewrite, [](const Image& image) { return image.values.rows(); });
}

detail::NodeNames nine_nodes() {
  detail::NodeNames nodes;
  for (int number = 1; number <= 9; ++number) nodes.add(std::to_string(number));
  return nodes;
}

void halve_columns(const detail::NodeColumns& columns, const Path& out) {
  columns.write(out, columns.numeric(), columns.numbers(columns.numeric()) * 0.5);
}

void exercise_graph(const Path& in, const Path& out) {
  const auto read = [](const Path& file) { return read_graph(file); };
  const auto rewrite = [&](const NamedGraph& graph) { write_graph(out, graph); };
  // A .npz lists each edge both ways.
  round_trip(in, out, read, rewrite, [](NamedGraph graph) {
    detail::merge_edges(graph.edges);
    return std::ssize(graph.edges.edges);
  });
}

void exercise_keyed_tables(const Path& in, const Path& out) {
  std::vector<std::string> warnings;
  is_accepted([&] { detail::read_edge_list(in, nine_nodes(), {}, warnings); });
  is_accepted([&] {
    const detail::NodeTable table(in);
    halve_columns(table, out);
    table.nodes();
  });
  const detail::NamedComplex complex("complex", {{{0, 1, 2, 3}, {2, 3, 4}, {4, 5}}});
  is_accepted([&] { detail::write_simplex_table(out, complex, detail::read_simplex_table(in, complex, {})); });
}

void exercise_graphml(const Path& in, const Path& out) {
  const auto rewrite = [&](const std::unique_ptr<detail::GraphMl>& graph) {
    is_accepted([&] { graph->edges(graph->nodes(), {}); });
    halve_columns(*graph, out);
  };
  round_trip(in, out, detail::read_graphml, rewrite, [](const auto& graph) { return graph->nodes().size(); });
}

void exercise_matrix(const Path& in, const Path& /*out*/) {
  is_accepted([&] {
    detail::MatrixMarket matrix(in);
    matrix.edges(nine_nodes(), true);
  });
}

void exercise_simplices(const Path& in, const Path& /*out*/) {
  is_accepted([&] { detail::NamedComplex(in, detail::read_simplices(in)).simplices(1); });
}

void exercise_skeleton(const Path& in, const Path& /*out*/) {
  is_accepted([&] { read_skeleton(in); });
}

void exercise_any_domain(std::string_view domain, const Path& in, const Path& out) {
  const auto read = [&](const Path& file) { return detail::read_as(domain, file); };
  const auto rewrite = [&](const std::any& value) { detail::write_as(domain, out, value); };
  round_trip(in, out, read, rewrite, [](const std::any&) { return 0; });
}

using Exercises = std::map<std::string_view, void (*)(const Path&, const Path&)>;

const Exercises of_domains{{"mesh", exercise_mesh},    {"cloud", exercise_cloud},
                           {"grid", exercise_image},   {"tetrahedra", exercise_tetrahedra},
                           {"table", exercise_signal}, {"graph", exercise_graph}};

/// The readers that the registry does not reach.
const Exercises of_extensions{{".obj", exercise_skeleton},
                              {".csv", exercise_keyed_tables},
                              {".graphml", exercise_graphml},
                              {".mtx", exercise_matrix},
                              {".simplices", exercise_simplices}};

/// A small value of the domain's type, or nothing if the domain is not known here.
std::any sample_of(std::string_view domain) {
  const Points corners{{0, 0, 0}, {1, 0, 0}, {0, 1.5, 0}, {1, 1, 0.25}};
  const std::vector<Attribute> attributes{{.name = "intensity", .values = Eigen::ArrayXd::LinSpaced(4, 2, 5)}};
  if (domain == "mesh") return Mesh{corners, Eigen::Matrix<int, 2, 3>{{0, 1, 2}, {2, 1, 3}}, attributes};
  if (domain == "cloud") return Cloud{corners, {}, attributes};
  if (domain == "grid") return Image{{.size = {2, 2, 1}}, attributes[0].values};
  if (domain == "tetrahedra") return TetMesh{corners, Tetrahedra{{0, 1, 2, 3}}};
  if (domain == "table") return Table{corners.array(), {"a", "b", "c"}};
  if (domain == "graph") return NamedGraph{{3, {{0, 1, 0.5}, {1, 2, 2}}}, {"a", "b", "c"}};
  if (domain == "complex") return detail::TopSimplices{{{0, 1, 2}, {2, 3}}};
  return {};
}

}  // namespace

void exercise_parser(std::string_view name, std::string_view bytes) {
  static const Scratch scratch;
  const std::string extension = "." + std::string(name);
  const Path in = scratch.write("in" + extension, bytes), out = scratch / ("out" + extension);
  bool known = false;
  for (const detail::Format& format : detail::formats()) {
    if (!format.read || std::ranges::count(format.extensions, extension) == 0) continue;
    known = true;
    const auto exercise = of_domains.find(format.domain);
    exercise != of_domains.end() ? exercise->second(in, out) : exercise_any_domain(format.domain, in, out);
  }
  if (!known) throw std::logic_error("no format is read from " + extension);
  if (of_extensions.contains(extension)) of_extensions.at(extension)(in, out);
}

std::filesystem::path write_seed(const std::filesystem::path& corpus, const detail::Format& format) {
  const std::any sample = sample_of(format.domain);
  if (!format.read || !format.write || !format.parsed_by.empty() || !sample.has_value()) return {};
  const std::string extension(format.extensions.front());
  const Path folder = corpus / extension.substr(1);
  std::filesystem::create_directories(folder);
  Path seed = folder / (std::string(format.domain) + extension);
  // Some formats of tables hold one column.
  if (!is_accepted([&] { detail::write_as(format.domain, seed, sample); }))
    detail::write_as(format.domain, seed, Table{Signal{{1}, {2.5}, {-3}}});
  return seed;
}

}  // namespace selvage::testing
