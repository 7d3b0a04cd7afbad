#include <fmt/format.h>
#include <boost/pending/disjoint_sets.hpp>

#include <selvage/compare.hpp>
#include <selvage/detail/mesh_field.hpp>
#include <selvage/mesh_file.hpp>

#include "commands.hpp"

namespace selvage::cli {
namespace {

struct Topology {
  explicit Topology(const detail::Surface& surface) {
    const detail::Sides& sides = surface.sides;
    boost::disjoint_sets_with_storage<> pieces(surface.mesh.faces.size());
    std::vector<bool> seen(sides.size());
    for (Index first = 0; first < sides.size(); ++first) {
      Index faces = 0;
      for (Index s = first; !seen[s]; s = sides.around[s], ++faces) {
        seen[s] = true;
        pieces.union_set(sides.face[first], sides.face[s]);
      }
      border_edges += faces == 1 ? 1 : 0;
      nonmanifold_edges += faces > 2 ? 1 : 0;
    }
    for (Index f = 0; f < surface.mesh.faces.size(); ++f) components += pieces.find_set(f) == f ? 1 : 0;
  }

  Index components = 0;
  Index border_edges = 0;
  Index nonmanifold_edges = 0;
};

}  // namespace

void info_command(Request& request, Report& report) {
  const Mesh mesh = read_mesh(request.files[0]);

  report.enter(Report::filter);
  const auto tell = [&](std::string key, const auto& value, const std::string& text) {
    report.result(key, value);
    std::replace(key.begin(), key.end(), '_', ' ');
    report.summary += fmt::format("{:<19}{}\n", key, text);
  };
  const auto count = [&](const std::string& key, Index value) { tell(key, value, std::to_string(value)); };
  const auto amount = [&](const std::string& key, double value) { tell(key, value, fmt::format("{:.6g}", value)); };
  const auto corner = [&](const std::string& key, const Eigen::RowVector3d& point) {
    tell(key, std::vector(point.begin(), point.end()), fmt::format("{:.9g}", fmt::join(point, " ")));
  };

  const detail::Surface surface(mesh);
  const Topology topology(surface);
  const std::string format(detail::format_name(mesh));
  tell("format", format, format);
  count("vertices", mesh.vertices.rows());
  count("faces", mesh.faces.size());
  count("components", topology.components);
  count("border_edges", topology.border_edges);
  count("nonmanifold_edges", topology.nonmanifold_edges);
  corner("minimum", mesh.vertices.colwise().minCoeff());
  corner("maximum", mesh.vertices.colwise().maxCoeff());
  amount("diagonal", mesh.diagonal());
  amount("mean_edge_length", mesh.mean_edge_length());
  amount("area", area_normals(mesh).rowwise().norm().sum());
  if (const std::optional<double> volume = detail::enclosed_volume(surface.mesh)) {
    amount("volume", *volume);
  } else {
    tell("volume", nullptr, "none: the surface is not closed");
  }
  for (const Elements on : {Elements::vertices, Elements::faces}) {
    std::vector<std::string> names;
    for (const Attribute& attribute : mesh.attributes) {
      if (attribute.on == on) names.push_back(attribute.name);
    }
    tell(on == Elements::vertices ? "vertex_attributes" : "face_attributes", names,
         names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", ")));
  }
  report.elements = mesh.faces.size();
}

}  // namespace selvage::cli
