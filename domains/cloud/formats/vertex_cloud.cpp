// Clouds as PLY, OBJ and OFF.
#include <algorithm>
#include <map>

#include <selvage/detail/cloud_shares.hpp>
#include <selvage/detail/collectives.hpp>
#include <selvage/detail/line_reader.hpp>
#include <selvage/detail/table_cells.hpp>

#include "mesh_codec.hpp"
#include "ply_header.hpp"
#include "ply_vertex_records.hpp"
#include "update.hpp"
#include "vertex_patches.hpp"
#include "vertex_rows.hpp"

namespace selvage::detail {
namespace {

/// The numbers of a PLY's one `camera`, as PCL and MeshLab write it, by their names.
std::map<std::string_view, double> ply_camera(const MeshSource& source) {
  const PlyHeader header = parse_ply_header(source.scanner(), source.bytes.size());
  const auto camera = std::ranges::find(header.elements, "camera", &PlyElement::name);
  if (camera == header.elements.end() || camera->count != 1) return {};
  const auto before = camera - header.elements.begin();
  std::size_t at = before == 0 ? header.data_offset : source.element_ends[before - 1];
  TextScanner text = source.scanner();
  text.seek(at);
  std::map<std::string_view, double> numbers;
  for (const PlyProperty& property : camera->properties) {
    if (property.length_type) break;
    numbers[property.name] = source.binary ? load_number(&source.bytes[at], property.type, *source.binary)
                                           : parse_number(text.word_across_lines()).value_or(NAN);
    at += size_of(property.type);
  }
  return numbers;
}

class VertexCloudSource : public CloudSource {
 public:
  VertexCloudSource(const std::filesystem::path& file, std::string bytes) {
    map->file = file;
    map->bytes = std::move(bytes);
    map_source(*map);
    if (map->codec == &stl_codec) refuse(file, "the file is an STL, which holds faces and not points");
    extension = map->codec == &ply_codec ? ".ply" : map->codec == &obj_codec ? ".obj" : ".off";
    name = map->format_name;
    rows = std::ssize(map->position[0].offsets);
    extras = map->extras;
    if (normals_per_vertex(*map) != nullptr) std::erase(extras, "normals");
    if (map->faces.size() > 0) extras.emplace_back("faces");
    for (const std::string& phrase : extras) {
      if (map->codec != &ply_codec || phrase.starts_with("property")) row_extras.push_back(phrase);
    }
  }

  Phrases update(TemporaryFile& out, const Cloud& cloud, std::string_view /*as*/) const override {
    out.append(updated(cloud, MPI_COMM_NULL));
    return {};
  }

  FileShare updated_share(const Cloud& cloud, MPI_Comm comm) const override {
    const std::string count = std::to_string(offsets(rows, comm).back());
    return split_ply_share(map->file, updated(cloud, comm), count_as_written.empty() ? count : count_as_written);
  }

  Phrases lost(const Cloud& cloud) const override {
    Phrases phrases;
    const Mesh mesh{.vertices = {}, .faces = {}, .attributes = cloud.attributes, .source = map};
    for (const Attribute& attribute : mesh.attributes) {
      if (!source_can_hold(mesh, attribute)) add_lost_column(phrases, attribute.name);
    }
    if (cloud.normals.rows() > 0 && !adds_normals(cloud) && normals_per_vertex(*map) == nullptr) {
      add_phrase(phrases, "normals");
    }
    return phrases;
  }

  ScanFacts facts() const override {
    if (map->codec != &ply_codec) return {};
    std::map<std::string_view, double> camera = ply_camera(*map);
    ScanFacts found;
    const Eigen::RowVector3d viewpoint(camera["view_px"], camera["view_py"], camera["view_pz"]);
    if (viewpoint.allFinite() && !viewpoint.isZero(0)) found.viewpoint = viewpoint;
    const double width = camera["viewportx"], height = camera["viewporty"];
    if (width > 1 && height > 1 && width * height == double(parse_integer(count_as_written).value_or(rows)))
      found.columns = Index(width);
    return found;
  }

  Cloud cloud() const override {
    const StoredNormals* normals = normals_per_vertex(*map);
    Cloud cloud{.points = map->values(map->position)};
    if (normals != nullptr) cloud.normals = map->values(normals->axes);
    for (const StoredField& field : map->attributes) {
      const auto is_field = [&](const StoredField& axis) { return axis.name == field.name; };
      if (normals != nullptr && std::any_of(normals->axes.begin(), normals->axes.end(), is_field)) continue;
      if (field.on == Elements::vertices) cloud.attributes.push_back({field.name, field.on, map->values(field)});
    }
    return cloud;
  }

  std::shared_ptr<const CloudSource> with_rows(RowOrigins origins, Phrases& lost) const override {
    const auto result =
        std::make_shared<VertexCloudSource>(map->file, encode_text(with_vertices(*map, origins, lost), map->encoding));
    // OBJ and OFF do not declare the type of their colours, and the remaining values might suggest another.
    for (StoredField& field : result->map->attributes) field.type = map->find_attribute(field.name, field.on)->type;
    return result;
  }

  std::shared_ptr<MeshSource> map = std::make_shared<MeshSource>();
  /// For a share: the number of vertices in the whole file, as its header spells it.
  std::string count_as_written;

 private:
  std::string updated(const Cloud& cloud, MPI_Comm comm) const {
    const StoredNormals* stored = normals_per_vertex(*map);
    const auto adds_to = [&](const MeshCodec& codec) { return map->codec == &codec && adds_normals(cloud); };
    TextPatch patch(*map);
    const InsertionPoints after_z = adds_to(off_codec) ? ends_of_coordinates(*map) : InsertionPoints();
    if (stored != nullptr && cloud.normals.rows() > 0) replace_normals(patch, *map, *stored, cloud.normals, comm);
    // A CNOFF has normals before colours on its lines, but after them in its keyword.
    for (int axis = 0; axis < 3 && adds_to(off_codec); ++axis) {
      patch.extend(after_z, cloud.normals.col(axis), unit_format);
    }
    // Each step copies only what it needs, since a cloud may be large.
    if (!holds_already(*map, map->position, cloud.points, comm)) {
      map->binary ? replace_binary_positions(patch, *map, cloud.points, comm)
                  : update_positions(patch, {.vertices = cloud.points, .faces = {}, .source = map});
    }
    update_attributes(patch, {.vertices = {}, .faces = {}, .attributes = cloud.attributes, .source = map});
    for (int axis = 0; axis < 3 && adds_to(ply_codec); ++axis)
      update_attributes(patch,
                        {.vertices = {}, .faces = {}, .attributes = {normal_attribute(cloud, axis)}, .source = map});
    if (adds_to(off_codec)) declare_off_normals(patch, *map);
    return patch.apply(adds_to(obj_codec) ? obj_normal_lines(*map, cloud.normals) : "");
  }

  /// Whether update() appends the cloud's normals to the file. An OBJ can gain them only if it has no `vn` lines and no
  /// faces, since either would spoil the pairing of the k-th `vn` with the k-th `v`.
  bool adds_normals(const Cloud& cloud) const {
    return cloud.normals.rows() > 0 && (map->codec == &obj_codec ? map->normals.empty() && map->faces.size() == 0
                                                                 : normals_per_vertex(*map) == nullptr);
  }
};

/// The cloud as a mesh with no faces. With `with_normals`, its normals become attributes, as a PLY stores them.
Mesh faceless_mesh(const Cloud& cloud, bool with_normals) {
  Mesh mesh{.vertices = cloud.points, .faces = {}, .attributes = cloud.attributes};
  for (int axis = 0; axis < 3 && with_normals && cloud.normals.rows() > 0; ++axis)
    mesh.attributes.push_back(normal_attribute(cloud, axis));
  return mesh;
}

bool has_only_vertices(const std::filesystem::path& file) {
  const InputFile input(file);
  std::string start = input.start(std::size_t{1} << 20);
  const Encoding encoding = start.starts_with("ply") ? Encoding::narrow : detect_encoding(start);
  start = decode_text(file, std::move(start), encoding);
  TextScanner text(file, start, {.comments = true});
  const std::string_view first = text.word_across_lines();
  if (is_keyword(first, "ply")) {
    const PlyHeader header = parse_ply_header({file, start}, std::numeric_limits<std::size_t>::max());
    return std::none_of(header.elements.begin(), header.elements.end(), [](const PlyElement& element) {
      return element.count > 0 && (is_keyword(element.name, "face") || is_keyword(element.name, "tristrips"));
    });
  }
  if (is_off_keyword(first) || lower_extension(file) == ".off") {
    text.seek(text.offset(first) + (is_off_keyword(first) ? lower_case(first).find("off") + 3 : 0));
    return parse_integer(text.word_across_lines()) > 0 && parse_integer(text.word_across_lines()) == 0;
  }
  bool has_vertices = false;
  for (LineReader lines(file); lines.next_filled();) {
    const std::string_view line = trim_blanks(lines.line());
    if (line.size() < 2 || line[1] > ' ') continue;
    if (line[0] == 'f' || line[0] == 'F') return false;
    has_vertices = has_vertices || line[0] == 'v' || line[0] == 'V';
  }
  return has_vertices;
}

Cloud read_vertex_cloud(const std::filesystem::path& file) {
  const auto source = std::make_shared<VertexCloudSource>(file, read_file(file));
  return with_source(source->cloud(), source);
}

const MeshCodec& mesh_codec_of(const std::filesystem::path& file) {
  return *codec_of<MeshCodec>(format_named_by(file, "mesh"));
}

/// The mesh layer chooses its digits by the diagonal, which says nothing of how many longitudes and latitudes need.
bool is_geographic(const Cloud& cloud) { return local_frame(cloud).turn > 0; }

void write_ply_of_doubles(const std::filesystem::path& file, const Cloud& original) {
  const Cloud cloud = with_colour_scale(original, 255, 4);
  const int channels = VertexColours(cloud.attributes).channels();
  std::string bytes = "ply\nformat binary_little_endian 1.0\nelement vertex " + std::to_string(cloud.points.rows());
  for (const std::string_view axis : axis_names) bytes.append("\nproperty double ").append(axis);
  for (int c = 0; c < channels; ++c) bytes.append("\nproperty uchar ").append(colour_names[c]);
  bytes += "\nend_header\n";
  for (const auto point : cloud.points.rowwise()) {
    for (const double value : point) append_number(bytes, value, NumberType::float64, std::endian::little);
    bytes.append(channels, '\0');
  }
  VertexCloudSource(file, std::move(bytes)).write(file, cloud);
}

void write_vertex_cloud(const std::filesystem::path& file, const Cloud& cloud) {
  const MeshCodec& codec = mesh_codec_of(file);
  if (&codec == &ply_codec && is_geographic(cloud)) return write_ply_of_doubles(file, cloud);
  std::string bytes = codec.encode(faceless_mesh(cloud, codec.holds_any_attribute));
  if (codec.holds_any_attribute || cloud.normals.rows() == 0) return write_file(file, bytes);
  const VertexCloudSource plain(file, std::move(bytes));
  plain.write(file, {.points = plain.map->values(plain.map->position), .normals = cloud.normals});
}

Phrases lost_in_vertex_cloud(const std::filesystem::path& file, const Cloud& cloud) {
  const MeshCodec& codec = mesh_codec_of(file);
  const VertexColours colours(cloud.attributes);
  Phrases lost;
  for (const Attribute& attribute : cloud.attributes) {
    if (!codec.holds(colours, attribute)) add_lost_column(lost, attribute.name);
  }
  if (&codec != &obj_codec && colours.channels() > 0) add_lost_colour_depth(lost, cloud);
  if (&codec != &ply_codec && is_geographic(cloud)) add_phrase(lost, "the last digits of longitudes and latitudes");
  return lost;
}

Format vertex_cloud_format(std::string_view name, std::string_view extension) {
  return {.name = name,
          .domain = "cloud",
          .extensions = {extension},
          .holds_domain = has_only_vertices,
          .read = read_vertex_cloud,
          .write = write_vertex_cloud,
          .lost = lost_in_vertex_cloud};
}

}  // namespace

Cloud read_ply_share(const std::filesystem::path& file, const Ranks& ranks) {
  Cloud cloud;
  ranks.together([&] {
    PlyVertexShare own(file, ranks.rank(), ranks.size());
    const auto source = std::make_shared<VertexCloudSource>(file, std::move(own.bytes));
    source->count_as_written = own.whole_count;
    cloud = with_source(source->cloud(), source);
  });
  return cloud;
}

Format ply_cloud_format() { return vertex_cloud_format("PLY", ".ply"); }
Format obj_cloud_format() { return vertex_cloud_format("OBJ", ".obj"); }
Format off_cloud_format() { return vertex_cloud_format("OFF", ".off"); }

}  // namespace selvage::detail
