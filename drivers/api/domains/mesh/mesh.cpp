#include "mesh.hpp"

#include <boost/pending/disjoint_sets.hpp>

#include <selvage/compare.hpp>
#include <selvage/mesh_file.hpp>

#include "domains/facts.hpp"
#include "pictures/shown_shape.hpp"

namespace selvage::detail {
namespace {

void add_noise_to_mesh(const Dataset& data, Call& call, NoiseOptions options) {
  Mesh mesh = load_surface(data);
  check_mesh_output(call.out, mesh);
  call.enter(Stage::filter);
  options = take_shape_noise(call, options, mesh.mean_edge_length(), mesh.diagonal());
  call.refuse_unused("a mesh");
  const Surface surface(mesh);
  mesh.vertices = add_noise(surface.mesh, options).vertices(surface.welded_to, Eigen::all);

  call.result.elements = mesh.vertices.rows();
  call.give(std::move(mesh));
  summarise_shape_noise(call, "vertices", options);
}

void compare_meshes(const Dataset& first, const Dataset& second, Call& call) {
  call.refuse_unused("meshes");
  const Mesh result = load_surface(first), reference = load_surface(second);

  call.enter(Stage::filter);
  const MeshDifference difference = naming_both(call, [&] { return compare(result, reference); });
  const double spacing = reference.mean_edge_length();
  call.result.elements = reference.faces.size();
  call.result.parameters.set("spacing", spacing);
  call.result.measures.set("mean_angle", difference.mean_angle);
  call.result.measures.set("max_angle", difference.max_angle);
  call.result.measures.set("flipped_faces", difference.flipped_faces);
  call.result.measures.set("rms_distance", difference.rms_distance);
  call.result.measures.set("max_distance", difference.max_distance);
  call.result.measures.set("volume_change", difference.volume_change);
  call.result.measures.set("sted", difference.sted);
  call.result.summary = fmt::format(
      "normal angle     mean {:.2f}°, largest {:.1f}°, {} faces flipped\n"
      "vertex distance  rms {:.4g} ({:.3g} edge lengths), largest {:.4g}\n"
      "volume change    {}\n"
      "STED             {:.4f}\n",
      difference.mean_angle, difference.max_angle, difference.flipped_faces, difference.rms_distance,
      difference.rms_distance / spacing, difference.max_distance,
      std::isnan(difference.volume_change) ? "none: the reference encloses no volume"
                                           : fmt::format("{:+.3f}%", 100 * difference.volume_change),
      difference.sted);
}

ShownShape shown_mesh(const Dataset& data, Call& call) {
  const Input& signal = call.use(call.options.signal);
  const std::optional<Elements> on = signal ? take_elements(call) : std::nullopt;
  call.refuse_unused(!signal && (call.options.on || call.own<ViewOptions>().frame) ? "a picture with no --signal"
                                                                                   : "a mesh");

  Mesh mesh = load_surface(data);
  std::optional<Attribute> scalar;
  if (signal) scalar = shown_channel(find_field(mesh, Surface(mesh), signal, on), call);
  if (scalar) call.report(call.options.on, std::string(name(scalar->on)));
  call.result.elements = mesh.faces.size();
  return {std::move(mesh), std::move(scalar)};
}

struct Topology {
  explicit Topology(const Surface& surface) {
    const Sides& sides = surface.sides;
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

void describe_mesh(const Dataset& data, Call& call) {
  call.refuse_unused("a mesh");
  const Mesh mesh = load(data, read_mesh);
  if (mesh.vertices.rows() == 0) refuse(name_of(data), "it has no vertices");

  call.enter(Stage::filter);
  Facts facts{call};
  const Surface surface(mesh);
  const Topology topology(surface);
  const std::string format(format_name(mesh));
  facts.format(format);
  facts.count("vertices", mesh.vertices.rows());
  facts.count("faces", mesh.faces.size());
  facts.count("components", topology.components);
  facts.count("border_edges", topology.border_edges);
  facts.count("nonmanifold_edges", topology.nonmanifold_edges);
  facts.point("minimum", mesh.vertices.colwise().minCoeff());
  facts.point("maximum", mesh.vertices.colwise().maxCoeff());
  facts.amount("diagonal", mesh.diagonal());
  facts.amount("mean_edge_length", mesh.mean_edge_length());
  facts.amount("area", area_normals(mesh).rowwise().norm().sum());
  if (const std::optional<double> volume = enclosed_volume(surface.mesh)) {
    facts.amount("volume", *volume);
  } else {
    facts.tell("volume", nullptr, "none: the surface is not closed");
  }
  facts.attributes("vertex_attributes", mesh.attributes, Elements::vertices);
  facts.attributes("face_attributes", mesh.attributes, Elements::faces);
  call.result.elements = mesh.faces.size();
}

Signal mesh_field(const Dataset& data, Call& call) {
  const auto& mesh = data.as<Mesh>();
  return find_field(mesh, Surface(mesh), call.options.signal, take_elements(call)).values;
}

}  // namespace

DomainEntry mesh_domain() {
  return {.name = "mesh",
          .noun = "a mesh",
          .type = typeid(Mesh),
          .read = read_value<Mesh>,
          .write = write_value<Mesh>,
          .values = [](const Dataset& data) -> Signal { return data.as<Mesh>().vertices; },
          .field = mesh_field,
          .select = select_on_mesh,
          .denoise = denoise_mesh,
          .add_noise = add_noise_to_mesh,
          .compare = compare_meshes,
          .shown_shape = shown_mesh,
          .describe = describe_mesh};
}

}  // namespace selvage::detail
