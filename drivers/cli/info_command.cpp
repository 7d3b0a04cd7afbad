#include <fmt/format.h>
#include <boost/pending/disjoint_sets.hpp>

#include <selvage/cloud_file.hpp>
#include <selvage/compare.hpp>
#include <selvage/detail/image_slabs.hpp>
#include <selvage/detail/image_values.hpp>
#include <selvage/detail/mesh_field.hpp>
#include <selvage/detail/statistics.hpp>
#include <selvage/detail/surface_graph.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/tet_mesh_file.hpp>

#include "commands.hpp"
#include "image_files.hpp"
#include "other_domains.hpp"
#include "tool_commands.hpp"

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

/// Each fact is a key in the JSON and a line in the summary.
struct Facts {
  void tell(std::string key, const Report::Value& value, const std::string& text) {
    report.result(key, value);
    std::replace(key.begin(), key.end(), '_', ' ');
    report.summary += fmt::format("{:<19}{}\n", key, text);
  }
  /// A script gets only its first word, such as "ply".
  void format(const std::string& text) { tell("format", detail::lower_case(text.substr(0, text.find(' '))), text); }
  void count(const std::string& key, Index value) { tell(key, value, std::to_string(value)); }
  void amount(const std::string& key, double value) {
    tell(key, value, std::isnan(value) ? "none" : fmt::format("{:.6g}", value));
  }
  void amounts(const std::string& key, const std::vector<double>& values, int digits = 9) {
    tell(key, values, fmt::format("{:.{}g}", fmt::join(values, " "), digits));
  }
  void attributes(const std::string& key, const std::vector<Attribute>& all, Elements on) {
    std::vector<std::string> names;
    for (const Attribute& attribute : all) {
      if (attribute.on == on) names.push_back(attribute.name);
    }
    tell(key, names, names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", ")));
  }

  Report& report;
};

std::vector<double> corner(const Eigen::RowVector3d& point) { return {point.begin(), point.end()}; }

void describe_mesh(Request& request, Report& report) {
  request.refuse_the_rest("a mesh");
  const Mesh mesh = read_mesh(request.files[0]);

  report.enter(Report::filter);
  Facts facts{report};
  const detail::Surface surface(mesh);
  const Topology topology(surface);
  const std::string format(detail::format_name(mesh));
  facts.format(format);
  facts.count("vertices", mesh.vertices.rows());
  facts.count("faces", mesh.faces.size());
  facts.count("components", topology.components);
  facts.count("border_edges", topology.border_edges);
  facts.count("nonmanifold_edges", topology.nonmanifold_edges);
  facts.amounts("minimum", corner(mesh.vertices.colwise().minCoeff()));
  facts.amounts("maximum", corner(mesh.vertices.colwise().maxCoeff()));
  facts.amount("diagonal", mesh.diagonal());
  facts.amount("mean_edge_length", mesh.mean_edge_length());
  facts.amount("area", area_normals(mesh).rowwise().norm().sum());
  if (const std::optional<double> volume = detail::enclosed_volume(surface.mesh)) {
    facts.amount("volume", *volume);
  } else {
    facts.tell("volume", nullptr, "none: the surface is not closed");
  }
  facts.attributes("vertex_attributes", mesh.attributes, Elements::vertices);
  facts.attributes("face_attributes", mesh.attributes, Elements::faces);
  report.elements = mesh.faces.size();
}

void describe_cloud(Request& request, Report& report) {
  request.refuse_the_rest("a cloud");
  const Cloud cloud = read_cloud(request.files[0]);

  report.enter(Report::filter);
  Facts facts{report};
  const detail::Representatives sites(cloud.points);
  const Index finite = detail::count_finite(cloud.points);
  // std::fmin and std::fmax pass over a NaN.
  Eigen::RowVector3d least = Eigen::RowVector3d::Constant(NAN), greatest = least;
  for (const auto point : cloud.points.rowwise()) {
    for (int c = 0; c < 3 && point.allFinite(); ++c) {
      least[c] = std::fmin(least[c], point[c]);
      greatest[c] = std::fmax(greatest[c], point[c]);
    }
  }
  const std::string format = detail::format_name(cloud);
  facts.format(format);
  facts.count("points", cloud.points.rows());
  facts.count("missing", cloud.points.rows() - finite);
  facts.count("duplicates", finite - sites.size());
  facts.amounts("minimum", corner(least), 10);
  facts.amounts("maximum", corner(greatest), 10);
  facts.amount("diagonal", cloud.diagonal());
  facts.amount("spacing", sites.size() > 1 ? sites.spacing : NAN);
  facts.amount("noise", sites.size() >= detail::least_points_for_noise ? detail::cloud_noise(sites.points) : NAN);
  facts.count("normals", detail::count_normals(cloud));
  facts.attributes("attributes", cloud.attributes, Elements::vertices);
  report.elements = cloud.points.rows();
}

void describe_tetrahedra(Request& request, Report& report) {
  request.refuse_the_rest("a tetrahedral mesh");
  const TetMesh mesh = read_tet_mesh(request.files[0]);

  report.enter(Report::filter);
  Facts facts{report};
  std::vector<bool> used(mesh.vertices.rows());
  for (Index k = 0; k < mesh.tetrahedra.size(); ++k) used[mesh.tetrahedra.data()[k]] = true;
  const Eigen::ArrayXd volumes = detail::signed_volumes(mesh);
  const std::string format = detail::format_name(mesh);
  facts.format(format);
  facts.count("vertices", mesh.vertices.rows());
  facts.count("tetrahedra", mesh.tetrahedra.rows());
  facts.count("other_cells", detail::other_cells(mesh));
  facts.count("unused_vertices", std::count(used.begin(), used.end(), false));
  facts.count("inverted", (volumes < 0).count());
  facts.count("flat", (volumes == 0).count());
  facts.amounts("minimum", corner(mesh.vertices.colwise().minCoeff()));
  facts.amounts("maximum", corner(mesh.vertices.colwise().maxCoeff()));
  facts.amount("diagonal", mesh.diagonal());
  facts.amount("mean_edge_length", mesh.mean_edge_length());
  facts.amount("volume", volumes.abs().sum());
  for (const TetElements on : {TetElements::vertices, TetElements::cells}) {
    std::vector<std::string> names, labels;
    for (const TetAttribute& array : mesh.attributes) {
      if (array.on != on) continue;
      names.push_back(array.name);
      labels.push_back(array.values.cols() == 1 ? array.name : fmt::format("{} ({})", array.name, array.values.cols()));
    }
    facts.tell(on == TetElements::vertices ? "vertex_attributes" : "cell_attributes", names,
               names.empty() ? "none" : fmt::format("{}", fmt::join(labels, ", ")));
  }
  report.elements = mesh.tetrahedra.rows();
}

/// A slab at a time, so that a file need not fit in memory as doubles.
detail::ImageStatistics tally_file(const detail::ImageReader& reader, std::optional<double> mark) {
  constexpr Index slab_values = Index{1} << 22;
  const detail::ImageHeader& header = reader.header();
  const Index layers = header.grid.layers(), step = 1 + slab_values / (header.grid.layer_size() * header.channels);
  const detail::MissingValues missing(header, mark);
  detail::Tally tally;
  for (Index frame = 0; frame < header.frames; ++frame) {
    for (Index first = 0; first < layers; first += step)
      tally.add(reader.read(frame, {first, std::min(first + step, layers)}), missing);
  }
  return tally.result();
}

void describe_image(Request& request, Report& report) {
  // In the order of NumberType.
  constexpr std::array types{"int8",   "uint8", "int16",  "uint16",  "int32",
                             "uint32", "int64", "uint64", "float32", "float64"};
  const auto [axes, mark] = take_last_image_flags(request, report);
  const detail::ImageReader reader(request.files[0], axes);
  const detail::ImageStatistics values = tally_file(reader, mark);

  const detail::ImageHeader& header = reader.header();
  const Grid& grid = header.grid;
  const std::string type = types[int(header.type)];
  Facts facts{report};
  facts.format(header.format);
  facts.tell("size", std::vector<std::int64_t>(grid.size.begin(), grid.size.begin() + grid.dimension()),
             describe_size(grid));
  facts.amounts("pixel_size", {grid.spacing.begin(), grid.spacing.begin() + grid.dimension()}, 6);
  facts.count("frames", header.frames);
  facts.count("channels", header.channels);
  facts.tell("alpha", header.alpha, header.alpha ? "yes" : "no");
  facts.tell("type", type, type);
  facts.amount("slope", header.slope);
  facts.amount("intercept", header.intercept);
  facts.amount("white", header.white.value_or(NAN));
  facts.amount("no_data", header.no_data.value_or(NAN));
  facts.amount("min_value", values.least);
  facts.amount("max_value", values.greatest);
  facts.amount("mean_value", values.mean);
  facts.count("missing", values.missing);
  report.elements = grid.elements() * header.frames;
}

}  // namespace

void info_command(Request& request, Report& report) {
  if (is_tet_mesh_file(request.files[0])) return describe_tetrahedra(request, report);
  if (is_image(request.files[0])) return describe_image(request, report);
  refuse_other_domains(request, request.files[0]);
  refuse_plain_table(request, request.files[0]);
  is_cloud_file(request.files[0]) ? describe_cloud(request, report) : describe_mesh(request, report);
}

}  // namespace selvage::cli
