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

/// <PointData> or <CellData>, which marks the first array of each role.
std::string data_element(std::string_view tag, std::span<const FileArray> arrays, TetElements location,
                         const VtuCoding& coding) {
  std::string marks, text;
  for (const auto& [role, mark] : vtu_roles) {
    for (const FileArray& array : arrays) {
      if (array.on != location || role != (array.role == ArrayRole::colours ? ArrayRole::scalars : array.role))
        continue;
      marks += fmt::format(R"( {}="{}")", mark, xml_escaped(array.name));
      break;
    }
  }
  for (const FileArray& array : arrays) {
    if (array.on == location) text += inline_array(array, coding, "\n");
  }
  return fmt::format("<{0}{1}>\n{2}</{0}>\n", tag, marks, text);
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

/// `list` is the tag of the one list of cells.
std::string new_vtk_xml(std::string_view type, std::string_view list, const std::vector<FileArray>& arrays,
                        const VtkCells& cells) {
  const VtuCoding coding{.header = NumberType::uint64, .compressor = vtu_compressors().data()};
  const auto encoded = [&](const char* name, const std::vector<double>& values, NumberType number_type) {
    return inline_array({name, TetElements::cells, values, 1, number_type}, coding, "\n");
  };
  std::string lists = encoded("connectivity", cells.connectivity, NumberType::int64);
  lists += encoded("offsets", cells.ends, NumberType::int64);
  if (list == "Cells") lists += encoded("types", cells.types, NumberType::uint8);
  const auto data = std::span(arrays).subspan(1);
  return fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="{0}" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="{2}">
<{0}>
<Piece NumberOfPoints="{3}" NumberOf{1}="{4}">
{5}{6}<Points>
{7}</Points>
<{1}>
{8}</{1}>
</Piece>
</{0}>
</VTKFile>
)",
                     type, list, coding.compressor->name, arrays[0].rows(), cells.types.size(),
                     data_element("PointData", data, TetElements::vertices, coding),
                     data_element("CellData", data, TetElements::cells, coding), inline_array(arrays[0], coding, "\n"),
                     lists);
}

}  // namespace

std::string new_vtu(const std::vector<FileArray>& arrays, const VtkCells& cells) {
  return new_vtk_xml("UnstructuredGrid", "Cells", arrays, cells);
}

std::string new_vtp(const std::vector<FileArray>& arrays, const VtkCells& cells) {
  return new_vtk_xml("PolyData", domain_of_vtk_cells(cells.types) == "mesh" ? "Polys" : "Verts", arrays, cells);
}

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

Format vtu_format() { return tet_format<VtuSource, new_vtk_volume<new_vtu>>("VTU", ".vtu"); }

/// FEniCSx and ParaView write these beside the files that hold the data.
Format vtk_index_format() {
  static constexpr std::string_view advice = "this kind of file only lists others: name a .vtu or a .vtp";
  return {.name = "VTK index",
          .domain = "tetrahedra",
          .extensions = {".pvd", ".pvtu", ".pvtp"},
          .read = [](const std::filesystem::path& file) -> std::any { refuse(file, advice); },
          .advice = advice};
}

}  // namespace selvage::detail
