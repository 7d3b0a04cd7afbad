#include <fmt/format.h>
#include <cmath>

#include <selvage/detail/text.hpp>

#include "vtk_cells.hpp"
#include "vtu.hpp"

namespace selvage::detail {
namespace {

std::string xml_escaped(std::string_view name) {
  std::string text;
  for (const char c : as_utf8(std::string(name)))
    text +=
        std::string_view("<>&\"\n\r\t").find(c) == std::string::npos ? std::string(1, c) : fmt::format("&#{};", int(c));
  return text;
}

/// The opening tag, up to its format.
std::string array_tag(const FileArray& array) {
  return fmt::format(R"(<DataArray type="{}" Name="{}"{})", vtu_types[int(array.type)],
                     xml_escaped(array.name.empty() ? "Points" : array.name),
                     array.columns == 1 ? "" : fmt::format(R"( NumberOfComponents="{}")", array.columns));
}

/// In text if there is no coding.
std::string array_data(const FileArray& array, const std::optional<VtuCoding>& coding, std::string_view newline) {
  return coding ? coding->encode(number_rows(array.values, 1, array.type, coding->order))
                : number_rows(array.values, array.columns, array.type, {}, newline);
}

std::string inline_array(const FileArray& array, const std::optional<VtuCoding>& coding, std::string_view newline) {
  return fmt::format(R"({1} format="{2}">{0}{3}{0}</DataArray>{0})", newline, array_tag(array),
                     coding ? "binary" : "ascii", array_data(array, coding, newline));
}

std::string inline_arrays(std::span<const FileArray> arrays, TetElements location, const VtuCoding& coding) {
  std::string text;
  for (const FileArray& array : arrays) {
    if (array.on == location) text += inline_array(array, coding, "\n");
  }
  return text;
}

/// New arrays are stored as the points are, since meshio cannot read a mixture. Appended ones go first in the data.
std::vector<ByteSplice> additions(const VtuSource& source, const std::vector<FileArray>& added) {
  const VtuSource::Place& points = source.places[0];
  const bool appends = source.appended_start > 0 && points.data.begin >= source.appended_start;
  const std::string_view newline = source.newline();
  std::vector<ByteSplice> result;
  std::string appended;
  for (const auto& [location, slot] : source.slots) {
    std::string text;
    for (const FileArray& array : added) {
      if (array.on != location) continue;
      if (appends) {
        text += fmt::format(R"({} format="appended" offset="{}"/>{})", array_tag(array), appended.size(), newline);
        appended += array_data(array, points.coding, newline);
      } else {
        text += inline_array(array, points.coding, newline);
      }
    }
    if (!text.empty()) result.push_back({slot.span.begin, slot.span.end, slot.before + text + slot.after});
  }
  if (appends) result.push_back({source.appended_start, source.appended_start, std::move(appended)});
  return result;
}

/// As VTK records it: of the values, or of their lengths if they have several components.
std::array<double, 2> vtk_range(const FileArray& array) {
  std::array<double, 2> range{NAN, NAN};
  for (Index r = 0; r < array.rows(); ++r) {
    double value = nearest_in(array.type, array.row(r)[0]);
    for (const double other : array.row(r).subspan(1)) value = std::hypot(value, nearest_in(array.type, other));
    range = {std::fmin(range[0], value), std::fmax(range[1], value)};
  }
  return range;
}

std::string new_vtu(const std::vector<FileArray>& arrays, const TetMesh& mesh, Phrases& lost) {
  const VtuCoding coding{.header = NumberType::uint64, .compressed = true};
  VtkCells cells = vtk_cells_of(mesh, lost);
  const std::vector<FileArray> lists{
      {"connectivity", TetElements::cells, std::move(cells.connectivity), 1, NumberType::int64},
      {"offsets", TetElements::cells, std::move(cells.ends), 1, NumberType::int64},
      {"types", TetElements::cells, std::move(cells.types), 1, NumberType::uint8}};
  const auto data = std::span(arrays).subspan(1);
  return fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="{}">
<UnstructuredGrid>
<Piece NumberOfPoints="{}" NumberOfCells="{}">
<PointData>
{}</PointData>
<CellData>
{}</CellData>
<Points>
{}</Points>
<Cells>
{}</Cells>
</Piece>
</UnstructuredGrid>
</VTKFile>
)",
                     "vtkZLibDataCompressor", arrays[0].rows(), mesh.size(TetElements::cells),
                     inline_arrays(data, TetElements::vertices, coding),
                     inline_arrays(data, TetElements::cells, coding), inline_array(arrays[0], coding, "\n"),
                     inline_arrays(lists, TetElements::cells, coding));
}

}  // namespace

std::vector<ByteSplice> VtuSource::splices(const TetChanges& changes) const {
  std::vector<ByteSplice> result = additions(*this, changes.added);
  for (const auto& [k, array] : changes.replaced) {
    const auto& [data, coding, range, range_keys] = places[k];
    if (!coding) {
      result.push_back(NumberCursor(file, std::string_view(bytes).substr(0, data.end))
                           .rewrite(data.begin, array.values, array.type));
      continue;
    }
    std::size_t position = data.begin;
    const std::string old = coding->decode(bytes, position, double(array.values.size() * size_of(array.type)));
    const ByteSplice numbers = NumberCursor(file, old, coding->order).rewrite(0, array.values, array.type);
    const std::size_t begin = coding->base64 ? bytes.find_first_not_of(" \t\r\n", data.begin) : data.begin;
    result.push_back({begin, data.end, coding->encode(spliced(old, {numbers}))});
  }

  // Appended arrays move when one before them changes its size.
  const std::size_t rewritten = result.size();
  for (const auto& [offset, span] : offsets) {
    std::size_t moved = offset;
    for (const ByteSplice& splice : std::span(result).first(rewritten)) {
      if (splice.begin >= appended_start && splice.end <= appended_start + offset)
        moved += splice.text.size() - (splice.end - splice.begin);
    }
    if (moved != offset) result.push_back({span.begin, span.end, std::to_string(moved)});
  }

  for (const auto& [k, array] : changes.replaced) {
    const std::array<double, 2> range = vtk_range(array);
    for (const int side : {0, 1}) {
      if (const auto& span = places[k].range[side])
        result.push_back({span->begin, span->end, fmt::to_string(range[side])});
    }
    for (const Span& key : places[k].range_keys) result.push_back({key.begin, key.end, ""});
  }
  return result;
}

Format vtu_format() { return tet_format<VtuSource, new_vtu>("VTU", ".vtu"); }

}  // namespace selvage::detail
