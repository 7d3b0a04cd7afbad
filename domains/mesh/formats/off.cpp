#include <fmt/format.h>

#include "colours.hpp"
#include "mesh_codec.hpp"
#include "text_lines.hpp"

namespace selvage::detail {
namespace {

struct OffHeader {
  bool has_normals = false;
  bool has_texture = false;
  std::int64_t vertices = 0;
  std::int64_t faces = 0;
  std::int64_t edges = 0;
};

OffHeader read_off_header(MeshSource& source, TextScanner& text) {
  OffHeader header;
  std::string_view word = text.word_across_lines();
  if (is_off_keyword(word)) {  // The specification makes it optional.
    const std::string keyword = lower_case(word);
    const std::string prefix = keyword.substr(0, keyword.find("off"));
    if (prefix.find('4') != std::string::npos || word.find("nOFF") != std::string_view::npos) {
      text.refuse(word, fmt::format("{} has vertices of other than three coordinates; save it as OFF", excerpt(word)));
    }
    header.has_normals = prefix.find('n') != std::string::npos;
    header.has_texture = prefix.find("st") != std::string::npos;
    if (prefix.empty()) source.insertion_points(Elements::vertices).declaration = text.offset(word);
    // ModelNet's files have no break between the keyword and the first count.
    text.seek(text.offset(word) + prefix.size() + 3);
    word = text.word_across_lines();
    if (is_keyword(word, "binary")) text.refuse(word, "binary OFF is not read; save it as text, or as PLY");
  }
  header.vertices = text.integer(word, "the number of vertices");
  header.faces = text.integer(text.word_across_lines(), "the number of faces");
  if (const auto edges = text.word(); !edges.empty()) header.edges = text.integer(edges, "the number of edges");
  if (const auto more = text.word(); !more.empty()) text.refuse_word(more, "the end of the line after three counts");

  const auto room = static_cast<std::int64_t>(source.bytes.size());
  if (header.vertices < 0 || header.faces < 0 || header.vertices > room || header.faces > room) {
    text.refuse(word, fmt::format("a file of {} bytes cannot hold {} vertices and {} faces", room, header.vertices,
                                  header.faces));
  }
  return header;
}

/// Moves to the first word of the next line that has one.
void start_off_record(TextScanner& text, std::string_view items, std::int64_t done, std::int64_t count) {
  const std::string_view first = text.word_across_lines();
  if (first.empty()) text.refuse(first, fmt::format("the file is cut off after {} of its {} {}", done, count, items));
  text.seek(text.offset(first));
}

void map_off_vertices(MeshSource& source, TextScanner& text, const OffHeader& header) {
  if (header.has_texture) add_phrase(source.extras, "texture coordinates");
  if (header.has_normals) {
    add_phrase(source.extras, "normals");
    source.normals.emplace_back();
  }
  ColourLocator colours(source);
  for (std::int64_t v = 0; v < header.vertices; ++v) {
    start_off_record(text, "vertices", v, header.vertices);
    MeshSource::locate_triple(text, source.position);
    if (header.has_normals) MeshSource::locate_triple(text, source.normals.front().axes);
    colours.locate(text, header.has_texture ? 2 : 0);
  }
  colours.finish();
  InsertionPoints& insertion = source.insertion_points(Elements::vertices);
  if (insertion.declaration == StoredField::absent) insertion.record_ends = {};
}

void map_off_faces(MeshSource& source, TextScanner& text, const OffHeader& header) {
  std::vector<int> corners;
  for (std::int64_t f = 0; f < header.faces; ++f) {
    start_off_record(text, "faces", f, header.faces);
    const std::string_view first = text.word();
    const std::int64_t size = text.integer(first, "the number of a face's corners");
    if (size < 3) text.refuse(first, fmt::format("a face needs 3 corners, not {}", size));
    corners.clear();
    while (std::ssize(corners) < size) {
      const std::string_view word = text.word();
      const std::int64_t vertex = text.integer(word, "a vertex number");
      if (vertex < 0 || vertex >= header.vertices) {
        text.refuse(word, fmt::format("the face names vertex {}, but the file has {}", vertex, header.vertices));
      }
      corners.push_back(static_cast<int>(vertex));
    }
    source.faces.push_back(corners);
    if (!text.word().empty()) add_phrase(source.extras, "face colours");
    text.rest_of_line();
  }
}

void map_off(MeshSource& source) {
  source.format_name = "OFF";
  source.syntax = {.comments = true};
  TextScanner text = source.scanner();
  const OffHeader header = read_off_header(source, text);
  text.require_plain_text();
  map_off_vertices(source, text, header);
  map_off_faces(source, text, header);
  const std::string_view surplus = text.word_across_lines();
  if (parse_number(surplus) && header.edges == 0) {
    text.refuse(surplus, fmt::format("there is more data than the header's {} vertices and {} faces", header.vertices,
                                     header.faces));
  }
}

std::string encode_off(const Mesh& mesh) {
  const bool coloured = VertexColours(mesh).channels() > 0;
  std::string text = fmt::format("{}OFF\n{} {} 0\n", coloured ? "C" : "", mesh.vertices.rows(), mesh.faces.size());
  append_vertex_lines(text, mesh, "", coloured ? 4 : 0, 255);
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    append_corners(text += fmt::format_int(mesh.faces[f].size()).c_str(), mesh.faces[f], 0);
  }
  return text;
}

}  // namespace

bool is_off_keyword(std::string_view word) {
  const std::string keyword = lower_case(word.substr(0, 32));
  const std::size_t off = keyword.find("off");
  return off != std::string::npos && keyword.find_first_not_of("stcn4") == off &&
         keyword.find_first_not_of("0123456789", off + 3) == std::string::npos;
}

const MeshCodec off_codec{.is_magic_word = is_off_keyword, .map = map_off, .encode = encode_off, .colour_channels = 4};

Format off_format() { return mesh_format("OFF", {".off"}, off_codec); }

}  // namespace selvage::detail
