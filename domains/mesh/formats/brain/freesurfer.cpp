#include <fmt/format.h>

#include <selvage/detail/table_formats.hpp>
#include <selvage/detail/triangulation.hpp>

#include "../mesh_codec.hpp"

/// FreeSurfer's surfaces of triangles, and its "curv" files of one value for each vertex. Both are big-endian.
namespace selvage::detail {
namespace {

constexpr std::string_view surface_magic = "\xff\xff\xfe", curv_magic = "\xff\xff\xff";
constexpr std::size_t curv_header_size = 15;

double freesurfer_count(const std::filesystem::path& file, std::string_view bytes, std::size_t offset) {
  if (offset + 4 > bytes.size()) refuse_byte(file, bytes.size(), "the file is cut off within its header");
  return load_number(&bytes[offset], NumberType::uint32, std::endian::big);
}

Signal load_freesurfer_rows(const std::filesystem::path& file, std::string_view bytes, std::size_t offset, double rows,
                            Index columns, NumberType type) {
  if (double(offset) + 4 * rows * double(columns) > double(bytes.size()))
    refuse_byte(file, bytes.size(), fmt::format("the file is cut off, or its count of {} is wrong", rows));
  Signal values(Index(rows), columns);
  load_numbers({.type = type, .order = std::endian::big}, {values.size(), 4}, bytes.data() + offset, values.data());
  return values;
}

struct FreeSurferDocument : MeshDocument {
  bool can_hold(const Mesh& /*mesh*/, const Attribute& /*attribute*/) const override { return false; }

  std::string update(const Mesh& mesh) const override {
    const std::string coordinates = stored_numbers(mesh.vertices.array(), NumberType::float32, std::endian::big);
    return std::string(mesh.source->bytes).replace(vertices_offset, coordinates.size(), coordinates);
  }

  std::size_t vertices_offset = 0;
};

Mesh open_freesurfer_surface(MeshSource& source) {
  const std::string_view bytes = source.bytes;
  if (!bytes.starts_with(surface_magic))
    refuse(source.file,
           "it is not a FreeSurfer surface of triangles; mris_convert makes one of a surface of quadrangles");
  // A line of text, and usually an empty one.
  std::size_t counts = std::min(bytes.find('\n'), bytes.size() - 1) + 1;
  counts += bytes.substr(counts).starts_with('\n') ? 1 : 0;
  auto document = std::make_unique<FreeSurferDocument>();
  document->vertices_offset = counts + 8;
  const double vertices = freesurfer_count(source.file, bytes, counts),
               faces = freesurfer_count(source.file, bytes, counts + 4);
  Mesh mesh{load_freesurfer_rows(source.file, bytes, counts + 8, vertices, 3, NumberType::float32), {}};
  const std::size_t corners = counts + 8 + 4 * mesh.vertices.size();
  mesh.faces = Faces(load_freesurfer_rows(source.file, bytes, corners, faces, 3, NumberType::int32));
  if (corners + 12 * mesh.faces.size() < bytes.size())
    source.extras.emplace_back("the volume's geometry and other tags");
  source.format_name = "FreeSurfer";
  source.document = std::move(document);
  return mesh;
}

std::string encode_freesurfer_surface(const Mesh& mesh) {
  const Signal triangles = triangle_rows(mesh).cast<double>();
  return std::string(surface_magic) + "created by Selvage\n\n" +
         stored_numbers(Signal{{double(mesh.vertices.rows()), double(triangles.rows())}}, NumberType::int32,
                        std::endian::big) +
         stored_numbers(mesh.vertices.array(), NumberType::float32, std::endian::big) +
         stored_numbers(triangles, NumberType::int32, std::endian::big);
}

Table read_curv(const std::filesystem::path& file) {
  const std::string bytes = read_file(file);
  if (!bytes.starts_with(curv_magic)) refuse(file, "it is not a FreeSurfer file of values");
  const double rows = freesurfer_count(file, bytes, 3);
  if (rows == 0 || freesurfer_count(file, bytes, 11) != 1) refuse(file, "it does not have one value for each vertex");
  return {load_freesurfer_rows(file, bytes, curv_header_size, rows, 1, NumberType::float32)};
}

Phrases write_curv(const std::filesystem::path& file, const Table& table, const std::filesystem::path& like) {
  if (table.values.cols() != 1)
    refuse(file, fmt::format("FreeSurfer's file holds one value for each vertex, and not {}: write .func.gii or .npy",
                             table.values.cols()));
  // No reader needs the number of faces, so zero will do.
  const double faces = like.empty() ? 0 : freesurfer_count(like, InputFile(like).start(curv_header_size), 7);
  write_file(file,
             std::string(curv_magic) +
                 stored_numbers(Signal{{double(table.values.rows()), faces, 1}}, NumberType::uint32, std::endian::big) +
                 stored_numbers(table.values, NumberType::float32, std::endian::big));
  return {};
}

const MeshCodec freesurfer_codec{.open = open_freesurfer_surface,
                                 .encode = encode_freesurfer_surface,
                                 .only_triangles = true,
                                 .only_floats = true,
                                 .takes_any_name = true};

}  // namespace

Format freesurfer_surface_format() {
  return mesh_format("FreeSurfer", {".pial", ".white", ".smoothwm", ".inflated", ".sphere", ".orig"}, freesurfer_codec,
                     [](std::string_view start) { return start.starts_with(surface_magic); });
}

Format freesurfer_values_format() {
  const auto holds_values = [](const std::filesystem::path& file) {
    const std::string start = InputFile(file).start(curv_header_size);
    return start.starts_with(curv_magic) &&
           start.substr(std::min<std::size_t>(11, start.size())) == std::string_view("\0\0\0\1", 4);
  };
  // Names such as lh.area.pial and lh.thickness.fwhm10 are usual.
  const auto suits = [](const std::filesystem::path& file) {
    return has_unknown_extension(file) || codec_of<MeshCodec>(format_named_by(file, "mesh")) == &freesurfer_codec;
  };
  return table_format({.name = "FreeSurfer",
                       .extensions = {".curv", ".thickness", ".sulc", ".area", ".volume"},
                       .holds_under_any_name = holds_values,
                       .read = read_curv},
                      {.write = write_curv, .suits = suits});
}

}  // namespace selvage::detail
