#include <fmt/format.h>
#include <Eigen/Geometry>
#include <algorithm>
#include <numeric>

#include "mesh_codec.hpp"

namespace selvage::detail {
namespace {

constexpr std::size_t stl_title_size = 80;
constexpr std::size_t stl_header_size = stl_title_size + 4;
constexpr std::size_t stl_facet_size = 50;  // a normal, three corners and two spare bytes

std::size_t stl_facet_count(std::string_view bytes) {
  return static_cast<std::size_t>(load_number(&bytes[stl_title_size], NumberType::uint32, std::endian::little));
}

/// Until read_mesh welds them, every corner is a vertex of its own.
void add_stl_facet(MeshSource& source, std::vector<int>& corners) {
  std::iota(corners.begin(), corners.end(), static_cast<int>(source.faces.corners().size()));
  source.faces.push_back(corners);
}

void expect_stl_keyword(const TextScanner& text, std::string_view word, std::string_view keyword) {
  if (!is_keyword(word, keyword)) text.refuse_word(word, excerpt(keyword));
}

/// Reads from just after `facet` to `endfacet`.
void map_stl_facet(MeshSource& source, TextScanner& text, std::vector<int>& corners) {
  auto& normal = source.normals.front().axes;
  std::string_view word = text.word_across_lines();
  if (is_keyword(word, "normal")) {
    MeshSource::locate_triple(text, normal);
    word = text.word_across_lines();
  } else {
    for (StoredField& axis : normal) axis.offsets.push_back(StoredField::absent);
  }
  expect_stl_keyword(text, word, "outer");
  expect_stl_keyword(text, text.word_across_lines(), "loop");
  corners.clear();
  for (word = text.word_across_lines(); corners.size() < 3 || is_keyword(word, "vertex");
       word = text.word_across_lines()) {
    expect_stl_keyword(text, word, "vertex");
    MeshSource::locate_triple(text, source.position);
    corners.emplace_back();
  }
  expect_stl_keyword(text, word, "endloop");
  expect_stl_keyword(text, text.word_across_lines(), "endfacet");
  add_stl_facet(source, corners);
}

void map_ascii_stl(MeshSource& source) {
  source.format_name = "STL (ASCII)";
  TextScanner text = source.scanner();
  source.normals.push_back({.per = StoredNormals::Per::face});
  std::vector<int> corners;
  int solids = 0;
  for (auto word = text.word_across_lines(); !word.empty(); word = text.word_across_lines()) {
    expect_stl_keyword(text, word, "solid");
    if (++solids == 2) add_phrase(source.extras, "the division into solids");
    text.rest_of_line();
    for (word = text.word_across_lines(); is_keyword(word, "facet"); word = text.word_across_lines()) {
      map_stl_facet(source, text, corners);
    }
    if (!is_keyword(word.substr(0, 8), "endsolid") && !(is_keyword(word, "end") && is_keyword(text.word(), "solid"))) {
      text.refuse_word(word, "'facet' or 'endsolid'");
    }
    text.rest_of_line();
  }
}

std::string encode_stl(const Mesh& mesh) {
  const std::size_t count = mesh.faces.corners().size() - 2 * mesh.faces.size();
  std::string bytes = "Binary STL";
  bytes.reserve(stl_header_size + count * stl_facet_size);
  bytes.resize(stl_title_size, ' ');
  append_number(bytes, static_cast<double>(count), NumberType::uint32, std::endian::little);
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    const auto face = mesh.faces[f];
    for (std::size_t k = 2; k < face.size(); ++k) {
      const Eigen::RowVector3d a = mesh.vertices.row(face[0]);
      const Eigen::RowVector3d b = mesh.vertices.row(face[k - 1]);
      const Eigen::RowVector3d c = mesh.vertices.row(face[k]);
      for (const Eigen::RowVector3d& triple : {(b - a).cross(c - a).normalized(), a, b, c}) {
        for (const double value : triple) append_number(bytes, value, NumberType::float32, std::endian::little);
      }
      bytes.append(2, '\0');
    }
  }
  return bytes;
}

}  // namespace

bool has_binary_stl_size(std::string_view bytes) {
  return bytes.size() > stl_header_size && bytes.size() == stl_header_size + stl_facet_size * stl_facet_count(bytes);
}

bool resembles_binary_stl(std::string_view bytes) {
  const bool has_zero = bytes.substr(0, stl_header_size + 4 * stl_facet_size).find('\0') < bytes.size() - 1;
  return has_zero && detect_encoding(bytes) == Encoding::narrow;
}

void map_binary_stl(MeshSource& source) {
  source.format_name = "STL (binary)";
  source.binary = std::endian::little;
  const std::string_view bytes = source.bytes;
  if (bytes.size() < stl_header_size) source.refuse(bytes.size(), "the file is cut off within its header");
  const std::size_t count = stl_facet_count(bytes);
  const std::size_t room = (bytes.size() - stl_header_size) / stl_facet_size;
  if (count > room) {
    source.refuse(bytes.size(), fmt::format("the file is cut off after {} of its {} facets", room, count));
  }
  // Padding after the last facet is harmless, but further facets mean that the count is wrong.
  const std::size_t end = stl_header_size + count * stl_facet_size;
  if (count < room && bytes.find_first_not_of(bytes.back(), end) != std::string_view::npos) {
    source.refuse(stl_title_size, fmt::format("the header counts {} facets, but the file holds {}", count, room));
  }

  source.normals.push_back({.per = StoredNormals::Per::face});
  const auto locate = [](std::array<StoredField, 3>& axes, std::size_t offset) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      axes[axis].type = NumberType::float32;
      axes[axis].offsets.push_back(offset + 4 * axis);
    }
  };
  source.faces.reserve(static_cast<Index>(count), static_cast<Index>(3 * count));
  std::vector<int> corners(3);
  for (std::size_t facet = stl_header_size; facet < end; facet += stl_facet_size) {
    locate(source.normals.front().axes, facet);
    for (std::size_t corner = 1; corner <= 3; ++corner) locate(source.position, facet + 12 * corner);
    add_stl_facet(source, corners);
    // The facet's 16-bit attribute word holds a colour in the VisCAM and Materialise variants. Some writers only fill
    // it with spaces.
    const std::string_view spare = bytes.substr(facet + 48, 2);
    if (spare != std::string_view("\0\0", 2) && spare != "  ") add_phrase(source.extras, "face colours");
  }
}

const MeshCodec stl_codec{.is_magic_word = [](std::string_view word) { return is_keyword(word, "solid"); },
                          .map = map_ascii_stl,
                          .encode = encode_stl,
                          .only_triangles = true,
                          .only_floats = true};

Format stl_format() { return mesh_format("STL", {".stl"}, stl_codec); }

}  // namespace selvage::detail
