#include <fmt/format.h>
#include <algorithm>
#include <climits>
#include <pugixml.hpp>

#include <selvage/error.hpp>

#include "vtk_cells.hpp"
#include "vtu.hpp"

namespace selvage::detail {
namespace {

using pugi::xml_node;

/// The XML is parsed in place in a copy, so that each name and value points to its own offset in the file.
class VtuParser {
 public:
  explicit VtuParser(VtuSource& source) : source_(source), bytes_(source.bytes), lines_(source.file, bytes_) {}

  void run() {
    const xml_node piece = load_piece();
    if (!piece.parent().child("FieldData").first_child().empty()) add_phrase(source_.extras, "the field data");
    const Index points = count(piece, "NumberOfPoints");
    if (points == 0) return;

    const xml_node coordinates = child(child(piece, "Points"), "DataArray");
    source_.arrays[0] = read(coordinates, points, source_.places.emplace_back());
    source_.arrays[0].name.clear();
    if (source_.arrays[0].columns != 3) fail(coordinates, "points must have three components");
    const VtkCells cells = polygonal_ ? read_poly_lists(piece) : read_cells(piece);
    take_vtk_cells(cells, source_, lines_, place((piece.child("Cells").empty() ? piece : piece.child("Cells")).name()));
    read_data(piece, "PointData", TetElements::vertices, points);
    if (source_.cells > 0) read_data(piece, "CellData", TetElements::cells, source_.cells);
  }

  std::vector<double> cell_types() {
    const xml_node piece = load_piece();
    if (!polygonal_) return read_types(piece);
    std::vector<double> types;
    for (const VtkPolyList& list : vtk_poly_lists) {
      if (count_of(piece, list) > 0) types.push_back(list.type);
    }
    return types;
  }

 private:
  std::size_t place(const char* text) const { return text - xml_.data(); }
  [[noreturn]] void fail(xml_node node, std::string_view cause) const { lines_.fail(place(node.name()), cause); }

  xml_node child(xml_node node, const char* name) const {
    if (!node.child(name)) fail(node, fmt::format("<{}> has no <{}>", node.name(), name));
    return node.child(name);
  }

  std::optional<VtuSource::Span> span(pugi::xml_attribute attribute) const {
    if (*attribute.value() == 0) return std::nullopt;
    const std::size_t begin = place(attribute.value());
    return VtuSource::Span{begin, bytes_.find(bytes_[begin - 1], begin)};
  }

  /// The offset of the `>` that ends an element's opening tag.
  std::size_t tag_end(xml_node node) const {
    std::size_t k = place(node.name());
    while (bytes_[k = bytes_.find_first_of("\"'>", k)] != '>') k = bytes_.find(bytes_[k], k + 1) + 1;
    return k;
  }

  Index count(xml_node node, const char* name, Index most = INT_MAX) const {
    const std::string_view text = node.attribute(name).value();
    const std::optional<std::int64_t> value = parse_integer(TextScanner({}, text).word());
    if (!value || *value < 0 || *value > most)
      fail(node, fmt::format("{} is {}, but must be a whole number from 0 to {}", name, excerpt(text), most));
    return *value;
  }

  Index count_of(xml_node piece, const VtkPolyList& list) const {
    const std::string name = fmt::format("NumberOf{}", list.tag);
    return piece.attribute(name.c_str()).empty() ? 0 : count(piece, name.c_str());
  }

  const VtuCompressor* compressor(xml_node root) const {
    const std::string_view name = root.attribute("compressor").value();
    if (name.empty()) return nullptr;
    const auto found = std::ranges::find(vtu_compressors(), name, &VtuCompressor::name);
    if (found == vtu_compressors().end())
      fail(root, fmt::format("the compressor is {}, but must be VTK's zlib, LZ4 or LZMA", excerpt(name)));
    return &*found;
  }

  xml_node load_piece() {
    // Raw appended data is not XML, so the parser must not see it.
    const std::size_t appended = bytes_.find("<AppendedData");
    if (appended == std::string::npos) {
      xml_ = bytes_;
    } else {
      const std::size_t mark = bytes_.find('_', appended);
      appended_end_ = bytes_.rfind("</AppendedData");
      if (appended_end_ == std::string::npos || mark > appended_end_)
        lines_.fail(appended, "the appended data is cut off");
      source_.appended_start = mark + 1;
      xml_ = std::string(bytes_.substr(0, mark)) + "</AppendedData></VTKFile>";
    }
    const auto result =
        document_.load_buffer_inplace(xml_.data(), xml_.size(), pugi::parse_escapes, pugi::encoding_utf8);
    if (!result) {
      lines_.fail(std::min<std::size_t>(result.offset, bytes_.size()),
                  "the XML is malformed or cut off: " + lower_case(result.description()));
    }
    const xml_node root = document_.child("VTKFile");
    if (!root) lines_.fail(0, "there is no <VTKFile>");
    const auto choice = [&](const char* name, std::string_view usual, std::string_view other) {
      const std::string_view value = root.attribute(name).value();
      if (!value.empty() && value != usual && value != other)
        fail(root, fmt::format("the {} is {}, but must be {} or {}", name, excerpt(value), other, usual));
      return value == other;
    };
    if (choice("byte_order", "LittleEndian", "BigEndian")) coding_.order = std::endian::big;
    if (choice("header_type", "UInt32", "UInt64")) coding_.header = NumberType::uint64;
    coding_.compressor = compressor(root);
    appended_raw_ = std::string_view(root.child("AppendedData").attribute("encoding").value()) == "raw";
    for (const pugi::xpath_node& found : root.select_nodes("//*[@format='appended']")) {
      const Index offset = count(found.node(), "offset", Index(appended_end_ - source_.appended_start));
      source_.offsets.emplace_back(offset, *span(found.node().attribute("offset")));
    }
    polygonal_ = !root.child("PolyData").empty();
    source_.format = polygonal_ ? "vtp" : "vtu";
    if (!polygonal_ && !root.child("UnstructuredGrid")) fail(root, "<VTKFile> has no <UnstructuredGrid> or <PolyData>");
    const xml_node piece = child(root.child(polygonal_ ? "PolyData" : "UnstructuredGrid"), "Piece");
    if (const xml_node second = piece.next_sibling("Piece"))
      fail(second, "a second <Piece>: merge the pieces first, as ParaView's Merge Blocks does");
    return piece;
  }

  static std::optional<NumberType> number_type(xml_node node) {
    const auto found = std::find(vtu_types.begin(), vtu_types.end(), node.attribute("type").value());
    return found == vtu_types.end() ? std::nullopt : std::optional(NumberType(found - vtu_types.begin()));
  }

  VtuSource::Place locate(xml_node node) const {
    VtuSource::Place found{{}, {}, {span(node.attribute("RangeMin")), span(node.attribute("RangeMax"))}, {}};
    for (const xml_node key : node.children("InformationKey")) {
      if (!std::string_view(key.attribute("name").value()).ends_with("_RANGE") || !key.first_child()) continue;
      const std::size_t begin = place(key.name()) - 1;
      found.range_keys.push_back({begin, bytes_.find('>', bytes_.find("</InformationKey", begin)) + 1});
    }
    const std::string_view format = node.attribute("format").as_string("ascii");
    if (format != "ascii" && format != "binary" && format != "appended")
      fail(node, fmt::format("the format is {}, but must be ascii, binary or appended", excerpt(format)));
    if (format != "ascii") found.coding = coding_;
    if (format == "appended") {
      found.coding->base64 = !appended_raw_;
      found.data = {source_.appended_start + count(node, "offset", PTRDIFF_MAX), appended_end_};
    } else {
      found.data.begin = node.text().empty() ? tag_end(node) + 1 : place(node.text().get());
      found.data.end = bytes_.find('<', found.data.begin);
    }
    return found;
  }

  FileArray read(xml_node node, Index rows, VtuSource::Place& found) {
    const std::string name = node.attribute("Name").value(), label = "the array " + excerpt(name);
    const std::optional<NumberType> type = number_type(node);
    if (!type) fail(node, fmt::format("{} has the unknown type {}", label, excerpt(node.attribute("type").value())));
    const Index columns = *node.attribute("NumberOfComponents").value() != 0 ? count(node, "NumberOfComponents") : 1;
    if (columns == 0) fail(node, label + " has no components");
    FileArray array{name, TetElements::vertices, {}, columns, *type};
    found = locate(node);
    const std::string_view text = bytes_.substr(0, found.data.end);
    if (!found.coding) {
      NumberCursor cursor(source_.file, text);
      cursor.seek(found.data.begin);
      for (auto word = cursor.word_across_lines(); !word.empty(); word = cursor.word_across_lines())
        array.values.push_back(cursor.number(word));
      if (std::ssize(array.values) != rows * columns)
        fail(node, fmt::format("{} has {} numbers, but should have {}", label, array.values.size(), rows * columns));
      return array;
    }
    if (coding_.compressor != nullptr && !coding_.compressor->missing_library.empty()) {
      refuse(source_.file,
             fmt::format("its compression needs {}, which this build of Selvage lacks. Install it, and build again",
                         coding_.compressor->missing_library));
    }
    // The file's size bounds neither compressed arrays, nor several that name the same appended bytes.
    decoded_ += double(rows) * double(columns) * sizeof(double);
    require_room_for(source_.file, decoded_ + double(rows) * double(columns) * double(size_of(*type)));
    try {
      found.data.end = found.data.begin;
      const std::string data =
          found.coding->decode(text, found.data.end, double(rows * columns) * double(size_of(*type)));
      array.values.resize(rows * columns);
      load_numbers({*type, found.coding->order}, {rows * columns, Index(size_of(*type))}, data.data(),
                   array.values.data());
    } catch (const InputError& error) {
      fail(node, fmt::format("{}: {}", label, error.what()));
    }
    for (const auto& [offset, place] : source_.offsets) {
      const std::size_t other = source_.appended_start + offset;
      if (other > found.data.begin && other < found.data.end) fail(node, label + " runs into another");
    }
    return array;
  }

  std::vector<double> read_list(xml_node lists, const char* name, Index rows) {
    const xml_node node = lists.find_child_by_attribute("DataArray", "Name", name);
    if (!node) fail(lists, fmt::format("<{}> has no array '{}'", lists.name(), name));
    VtuSource::Place unused;
    FileArray array = read(node, rows, unused);
    if (array.columns != 1) fail(node, fmt::format("the array '{}' must have one component", name));
    return std::move(array.values);
  }

  std::vector<double> read_types(xml_node piece) {
    const Index cells = count(piece, "NumberOfCells");
    return cells == 0 ? std::vector<double>() : read_list(child(piece, "Cells"), "types", cells);
  }

  /// Leaves the types empty.
  VtkCells read_nodes(xml_node piece, const char* tag, Index cells) {
    if (cells == 0) return {};
    const xml_node lists = child(piece, tag);
    std::vector<double> ends = read_list(lists, "offsets", cells);
    if (!(ends.back() >= 0 && ends.back() <= INT_MAX)) fail(lists, fmt::format("the last offset is {}", ends.back()));
    std::vector<double> connectivity = read_list(lists, "connectivity", Index(ends.back()));
    return {{}, std::move(ends), std::move(connectivity)};
  }

  VtkCells read_cells(xml_node piece) {
    std::vector<double> types = read_types(piece);
    VtkCells cells = read_nodes(piece, "Cells", std::ssize(types));
    cells.types = std::move(types);
    return cells;
  }

  VtkCells read_poly_lists(xml_node piece) {
    VtkCells cells;
    for (const VtkPolyList& list : vtk_poly_lists)
      cells.add_list(list.type, read_nodes(piece, list.tag, count_of(piece, list)));
    return cells;
  }

  void read_data(xml_node piece, const std::string& tag, TetElements location, Index rows) {
    const xml_node data = piece.child(tag.c_str());
    const std::size_t opened = tag_end(data.empty() ? piece : data) + 1;
    VtuSource::Slot& slot = source_.slots[location];
    if (!data) {
      slot = {{opened, opened}, "<" + tag + ">", "</" + tag + ">"};
    } else if (bytes_[opened - 2] == '/') {
      slot = {{opened - 2, opened}, ">", "</" + tag + ">"};
    } else {
      slot.span.begin = slot.span.end = bytes_.find("</" + tag, opened);
    }
    for (const xml_node node : data.children()) {
      if (node.type() != pugi::node_element) continue;
      const std::string_view type = node.attribute("type").value();
      if (type == "String" || type == "Bit") {
        add_phrase(source_.extras, "the array " + excerpt(node.attribute("Name").value()));
        continue;
      }
      if (!node.attribute("ComponentName0").empty()) add_phrase(source_.extras, "the names of components");
      FileArray array = read(node, rows, source_.places.emplace_back());
      array.on = location;
      for (const auto& [role, mark] : vtu_roles) {
        if (!array.name.empty() && array.name == data.attribute(mark).value()) array.role = role;
      }
      source_.add(std::move(array));
    }
  }

  VtuSource& source_;
  std::string_view bytes_;
  NumberCursor lines_;
  std::string xml_;
  pugi::xml_document document_;
  std::size_t appended_end_ = 0;
  VtuCoding coding_;
  bool appended_raw_ = false, polygonal_ = false;
  /// The bytes that the binary arrays so far take in memory.
  double decoded_ = 0;
};

}  // namespace

void VtuSource::parse() { VtuParser(*this).run(); }

std::vector<double> VtuSource::cell_types() { return VtuParser(*this).cell_types(); }

}  // namespace selvage::detail
