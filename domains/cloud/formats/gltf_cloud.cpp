// A glTF file of points alone, as a cloud. The mesh layer reads and writes it.
#include "cloud_source.hpp"
#include "mesh_codec.hpp"

namespace selvage::detail {
namespace {

Mesh points_as_mesh(const Cloud& cloud, std::shared_ptr<const MeshSource> source = {}) {
  return {.vertices = cloud.points, .faces = {}, .attributes = cloud.attributes, .source = std::move(source)};
}

Phrases lost_in_gltf_cloud(const std::filesystem::path& /*file*/, const Cloud& cloud) {
  return cloud.normals.rows() > 0 ? Phrases{"normals"} : Phrases();
}

class GltfCloudSource : public CloudSource {
 public:
  GltfCloudSource(const std::filesystem::path& file, std::string bytes)
      : mesh_(read_mesh_document(file, std::move(bytes), gltf_codec)) {
    extension = lower_extension(file) == ".gltf" ? ".gltf" : ".glb";
    name = mesh_.source->format_name;
    rows = mesh_.vertices.rows();
    extras = mesh_.source->extras;
    if (mesh_.faces.size() > 0) extras.emplace_back("faces");
  }

  bool is_written_as(std::string_view other) const override { return other == ".glb" || other == ".gltf"; }

  Phrases update(TemporaryFile& out, const Cloud& cloud, std::string_view as) const override {
    Mesh mesh = points_as_mesh(cloud, mesh_.source);
    mesh.faces = mesh_.faces;
    const MeshDocument& document = *mesh_.source->document;
    out.append(
        gltf_codec.package(std::filesystem::path(mesh_.source->file).replace_extension(as), document.update(mesh)));
    return document.lost(mesh);
  }

  Phrases lost(const Cloud& cloud) const override { return lost_in_gltf_cloud({}, cloud); }

  Cloud cloud() const override { return {.points = mesh_.vertices, .attributes = mesh_.attributes}; }

  /// A new file of one object, since the rows no longer belong to the objects that they came from.
  std::shared_ptr<const CloudSource> with_rows(RowOrigins origins, Phrases& lost) const override {
    Mesh mesh{.vertices = Points(std::ssize(origins), 3), .faces = {}, .attributes = mesh_.attributes};
    for (Attribute& attribute : mesh.attributes) attribute.values.setZero(std::ssize(origins));
    for (Index row = 0; row < std::ssize(origins); ++row) {
      // A new point starts among the others, so that the file's origin is near it.
      mesh.vertices.row(row) = mesh_.vertices.row(std::max<Index>(origins[row], 0));
      for (std::size_t k = 0; k < mesh.attributes.size() && origins[row] != new_row; ++k)
        mesh.attributes[k].values[row] = mesh_.attributes[k].values[origins[row]];
    }
    for (const std::string& phrase : extras) add_phrase(lost, phrase);
    return std::make_shared<GltfCloudSource>(mesh_.source->file, gltf_codec.encode(mesh));
  }

 private:
  Mesh mesh_;
};

Cloud read_gltf_cloud(const std::filesystem::path& file) {
  const auto source = std::make_shared<GltfCloudSource>(file, read_file(file));
  return with_source(source->cloud(), source);
}

void write_gltf_cloud(const std::filesystem::path& file, const Cloud& cloud) {
  write_file(file, gltf_codec.package(file, gltf_codec.encode(points_as_mesh(cloud))));
}

}  // namespace

Format gltf_cloud_format() {
  return {.name = "glTF",
          .domain = "cloud",
          .extensions = {".glb", ".gltf"},
          .holds_domain = gltf_has_only_points,
          .read = read_gltf_cloud,
          .write = write_gltf_cloud,
          .lost = lost_in_gltf_cloud};
}

}  // namespace selvage::detail
