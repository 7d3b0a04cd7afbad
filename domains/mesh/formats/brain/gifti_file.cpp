#include "gifti_file.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <sstream>

#include <selvage/detail/base64.hpp>
#include <selvage/detail/deflate.hpp>
#include <selvage/detail/number_format.hpp>

#include "../source.hpp"
#include "../xml_text.hpp"

namespace selvage::detail {
namespace {

/// By NumberType. The specification has only UINT8, INT32 and FLOAT32, but programs write the others too.
constexpr std::array<std::string_view, 10> gifti_types{"INT8",   "UINT8", "INT16",  "UINT16",  "INT32",
                                                       "UINT32", "INT64", "UINT64", "FLOAT32", "FLOAT64"};
constexpr std::string_view gifti_zlib = "GZipBase64Binary", gifti_external = "ExternalFileBinary";

std::string gifti_type_name(std::string_view type) { return fmt::format("NIFTI_TYPE_{}", type); }

/// Old versions of NiBabel wrote the names of the C library's constants.
std::string_view gifti_encoding(pugi::xml_node node) {
  const std::string_view name = node.attribute("Encoding").value();
  return name == "GIFTI_ENCODING_ASCII"    ? "ASCII"
         : name == "GIFTI_ENCODING_B64BIN" ? "Base64Binary"
         : name == "GIFTI_ENCODING_B64GZ"  ? gifti_zlib
                                           : name;
}

std::string stored_gifti_bytes(const XmlText& xml, pugi::xml_node node, std::string_view encoding, double size) {
  if (encoding == gifti_external) {
    const std::filesystem::path beside = xml.file().parent_path() / node.attribute("ExternalFileName").value();
    if (std::error_code ignored; !is_regular_file(beside, ignored))
      xml.refuse(node, fmt::format("it needs {}, which is not beside it",
                                   excerpt(node.attribute("ExternalFileName").value())));
    const InputFile external(beside);
    const std::size_t offset = node.attribute("ExternalFileOffset").as_ullong();
    if (double(offset) + size > double(external.size())) refuse_byte(beside, external.size(), "the file is cut off");
    std::string bytes(std::size_t(size), '\0');
    external.read(offset, bytes);
    return bytes;
  }
  if (encoding != gifti_zlib && encoding != "Base64Binary")
    xml.refuse(node, excerpt(encoding) + " is no encoding of GIFTI");
  std::string bytes = naming_file(xml.file(), [&] { return from_base64(node.child("Data").text().get()); });
  if (encoding == gifti_zlib) return inflate_bytes(xml.file(), bytes, size);
  if (double(bytes.size()) != size)
    xml.refuse(node, fmt::format("the array has {} bytes, but should have {}", bytes.size(), size));
  return bytes;
}

/// `held` counts the memory of the file's arrays so far.
GiftiArray read_gifti_array(const XmlText& xml, pugi::xml_node node, double& held) {
  GiftiArray array{node.attribute("Intent").value(), {}, {}};
  if (array.intent == "NIFTI_INTENT_NODE_INDEX")
    xml.refuse(node, "values on only some of the vertices (NODE_INDEX) are not read");
  for (const pugi::xml_node entry : node.child("MetaData")) {
    if (entry.child("Name").text().get() == std::string_view("Name")) array.name = entry.child("Value").text().get();
  }
  const auto* const type = std::ranges::find(gifti_types, node.attribute("DataType").value(), gifti_type_name);
  if (type == gifti_types.end())
    xml.refuse(node, fmt::format("arrays of type {} are not read", excerpt(node.attribute("DataType").value())));
  array.type = NumberType(type - gifti_types.begin());

  const double axes = xml.number(node, "Dimensionality"), rows = xml.number(node, "Dim0"),
               columns = axes == 2 ? xml.number(node, "Dim1") : 1;
  if (axes != 1 && axes != 2) xml.refuse(node, "only arrays of one or two axes are read");
  if (!(rows >= 1 && columns >= 1 && rows * columns < 0x1p50) || rows != std::floor(rows) ||
      columns != std::floor(columns))
    xml.refuse(node, fmt::format("an array cannot be {} by {}", rows, columns));
  require_room_for(xml.file(), held += 24 * rows * columns);

  const std::string_view encoding = gifti_encoding(node);
  std::vector<double> numbers;
  if (encoding == "ASCII") {
    numbers = xml.numbers(node, node.child("Data").text().get());
    if (double(numbers.size()) != rows * columns)
      xml.refuse(node, fmt::format("the array has {} numbers, but should have {}", numbers.size(), rows * columns));
  } else {
    const auto size = std::ptrdiff_t(size_of(array.type));
    const std::string bytes = stored_gifti_bytes(xml, node, encoding, rows * columns * double(size));
    const std::string_view order = node.attribute("Endian").value();
    const bool big = order == "BigEndian" || order == "GIFTI_ENDIAN_BIG";
    numbers.resize(bytes.size() / size);
    load_numbers({.type = array.type, .order = big ? std::endian::big : std::endian::little},
                 {std::ssize(numbers), size}, bytes.data(), numbers.data());
  }
  if (node.attribute("ArrayIndexingOrder").value() == std::string_view("ColumnMajorOrder")) {
    array.values = Eigen::ArrayXXd::Map(numbers.data(), Index(rows), Index(columns));
  } else {
    array.values = Signal::Map(numbers.data(), Index(rows), Index(columns));
  }
  return array;
}

void set_xml_attribute(pugi::xml_node node, const char* name, std::string_view value) {
  (node.attribute(name).empty() ? node.append_attribute(name) : node.attribute(name)) = std::string(value).c_str();
}

pugi::xml_node append_gifti_array(pugi::xml_node root, const GiftiArray& array) {
  pugi::xml_node node = root.append_child("DataArray");
  root.append_child(pugi::node_pcdata).set_value("\n");
  set_xml_attribute(node, "Intent", array.intent);
  set_xml_attribute(node, "Dimensionality", array.values.cols() == 1 ? "1" : "2");
  set_xml_attribute(node, "Dim0", std::to_string(array.values.rows()));
  if (array.values.cols() > 1) set_xml_attribute(node, "Dim1", std::to_string(array.values.cols()));
  pugi::xml_node metadata = node.append_child("MetaData");
  if (!array.name.empty()) {
    pugi::xml_node entry = metadata.append_child("MD");
    entry.append_child("Name").text() = "Name";
    entry.append_child("Value").text() = as_utf8(array.name).c_str();
  }
  if (array.intent == gifti_points) {
    pugi::xml_node system = node.append_child("CoordinateSystemTransformMatrix");
    for (const char* space : {"DataSpace", "TransformedSpace"})
      system.append_child(space).text() = "NIFTI_XFORM_UNKNOWN";
    system.append_child("MatrixData").text() = "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1";
  }
  return node;
}

void store_gifti_array(pugi::xml_node node, const GiftiArray& array) {
  const bool fits = !is_integer(array.type) ||
                    (array.values.unaryExpr([&](double x) { return nearest_in(array.type, x); }) == array.values).all();
  const NumberType type = fits ? array.type : NumberType::float32;
  if (!fits && array.intent == "NIFTI_INTENT_LABEL") set_xml_attribute(node, "Intent", "NIFTI_INTENT_NONE");
  std::string encoding(gifti_encoding(node)), data;
  if (encoding.empty() || encoding == gifti_external) encoding = gifti_zlib;
  if (encoding == "ASCII") {
    for (Index k = 0; k < array.values.size(); ++k)
      NumberFormat{.type = type}.append(data += k % array.values.cols() == 0 ? '\n' : ' ', array.values.data()[k]);
  } else {
    data = stored_numbers(array.values, type, std::endian::little);
    data = to_base64(encoding == gifti_zlib ? deflate_bytes(data, DeflateWrapper::zlib) : data);
  }
  set_xml_attribute(node, "DataType", gifti_type_name(gifti_types[int(type)]));
  set_xml_attribute(node, "ArrayIndexingOrder", "RowMajorOrder");
  set_xml_attribute(node, "Encoding", encoding);
  set_xml_attribute(node, "Endian", "LittleEndian");
  for (const char* name : {"ExternalFileName", "ExternalFileOffset"}) set_xml_attribute(node, name, "");
  pugi::xml_node holder = node.child("Data").empty() ? node.append_child("Data") : node.child("Data");
  holder.remove_children();
  holder.text() = data.c_str();
}

}  // namespace

std::string gifti_text(const std::filesystem::path& file, std::string bytes) {
  // gzip ends with the size of its content.
  if (has_gzip_magic(bytes) && bytes.size() > 4)
    bytes = inflate_bytes(file, bytes, load_number(&bytes[bytes.size() - 4], NumberType::uint32, std::endian::little));
  const Encoding encoding = detect_encoding(bytes);
  return as_utf8(decode_text(file, std::move(bytes), encoding));
}

std::string package_gifti(const std::filesystem::path& file, std::string text) {
  return lower_extension(file) == ".gz" ? deflate_bytes(text, DeflateWrapper::gzip) : std::move(text);
}

GiftiFile::GiftiFile() : text("<GIFTI Version=\"1.0\">\n<MetaData/>\n<LabelTable/>\n</GIFTI>") {}

GiftiFile::GiftiFile(const std::filesystem::path& file, std::string bytes) : text(gifti_text(file, std::move(bytes))) {
  const XmlText xml(file, text);
  if (xml.root().name() != std::string_view("GIFTI")) xml.refuse(xml.root(), "it is not GIFTI");
  double held = 0;
  for (const pugi::xml_node node : xml.root().children("DataArray")) {
    arrays.push_back(read_gifti_array(xml, node, held));
    if (node.child("MetaData").child("MD") || xml.root().child("MetaData").child("MD")) add_phrase(extras, "metadata");
  }
  if (xml.root().child("LabelTable").child("Label")) extras.emplace_back("the table of labels");
  if (arrays.empty()) refuse(file, "it has no arrays");
}

std::string GiftiFile::with(const std::vector<GiftiArray>& changed) const {
  pugi::xml_document document;
  constexpr unsigned all_but_the_declaration = (pugi::parse_full | pugi::parse_ws_pcdata) & ~pugi::parse_declaration;
  if (!document.load_buffer(text.data(), text.size(), all_but_the_declaration, pugi::encoding_utf8))
    throw InputError("the GIFTI's XML is malformed");
  const pugi::xml_node root = document.document_element();
  pugi::xml_node node = root.child("DataArray");
  for (std::size_t k = 0; k < changed.size(); ++k, node = node.next_sibling("DataArray")) {
    const Signal& values = changed[k].values;
    const bool stays = k < arrays.size() && node.attribute("Encoding").value() != gifti_external &&
                       (values == arrays[k].values || (values.isNaN() && arrays[k].values.isNaN())).all();
    if (!stays) store_gifti_array(k < arrays.size() ? node : append_gifti_array(root, changed[k]), changed[k]);
  }
  set_xml_attribute(root, "NumberOfDataArrays", std::to_string(changed.size()));
  std::ostringstream out;
  out << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
  document.save(out, "", pugi::format_raw | pugi::format_no_declaration);
  return std::move(out).str() + '\n';
}

}  // namespace selvage::detail
