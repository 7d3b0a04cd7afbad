#include "e57_file.hpp"

#include <fmt/format.h>
#include <boost/crc.hpp>
#include <sstream>

#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail::e57 {
namespace {

using enum NumberType;

/// A page ends in a checksum. Physical offsets count those, and logical ones do not.
constexpr std::size_t page_size = 1024, page_content = 1020;
constexpr std::size_t file_header_size = 48, blob_header_size = 16, vector_header_size = 32;
constexpr std::size_t packet_header_size = 6, largest_packet = 65536, index_packet_size = 32;
constexpr char index_packet = 0, data_packet = 1, empty_packet = 2, vector_section = 1;

std::size_t to_physical(std::size_t logical) { return logical / page_content * page_size + logical % page_content; }
std::size_t to_logical(std::size_t physical) { return physical / page_size * page_content + physical % page_size; }

/// CRC-32C, with the high byte first.
std::string checksum_of(std::string_view content) {
  boost::crc_optimal<32, 0x1edc6f41, 0xffffffff, 0xffffffff, true, true> crc;
  crc.process_bytes(content.data(), content.size());
  std::string bytes;
  append_number(bytes, crc.checksum(), uint32, std::endian::big);
  return bytes;
}

std::size_t load_size(std::string_view bytes, std::size_t at, NumberType type) {
  return std::size_t(std::min(load_number(&bytes[at], type, std::endian::little), 0x1p60));
}

void append_sizes(std::string& bytes, NumberType type, std::initializer_list<std::size_t> sizes) {
  for (const std::size_t size : sizes) append_number(bytes, double(size), type, std::endian::little);
}

void pad_to_four(std::string& bytes) { bytes.resize((bytes.size() + 3) / 4 * 4); }

pugi::xpath_node_set nodes_with_sections(const pugi::xml_document& xml) {
  return xml.select_nodes("descendant::*[@type='Blob' or @type='CompressedVector']");
}

std::size_t size_attribute(pugi::xml_node node, const char* name) {
  const std::int64_t value = parse_integer(node.attribute(name).value()).value_or(-1);
  if (value < 0) throw InputError(fmt::format("{} has no valid {}", excerpt(node.name()), name));
  return std::size_t(value);
}

/// The content of a file's pages. Its calls throw InputError with the cause alone.
class Pages {
 public:
  explicit Pages(std::string bytes) : bytes_(std::move(bytes)) {
    if (!bytes_.starts_with(signature)) fail(0, "an E57 file begins with 'ASTM-E57'");
    if (bytes_.size() < page_size || bytes_.size() < load_size(bytes_, 16, uint64))
      fail(bytes_.size(), "the file is cut off");
    if (load_size(bytes_, 8, uint32) != 1) fail(8, "the major version is not 1");
    if (load_size(bytes_, 40, uint64) != page_size) fail(40, "the size of a page is not 1024");
    const std::size_t pages = std::clamp(load_size(bytes_, 16, uint64), page_size, bytes_.size()) / page_size;
    for (std::size_t page = 0; page < pages; ++page) {
      const std::string_view content(&bytes_[page * page_size], page_content);
      if (bytes_.compare(page * page_size + page_content, 4, checksum_of(content)) != 0)
        fail(page * page_size, "the file is damaged: this page does not match its checksum");
      std::char_traits<char>::move(&bytes_[page * page_content], content.data(), page_content);
    }
    bytes_.resize(pages * page_content);
    unread_ = bytes_.size();
  }

  std::string_view xml() const { return at(to_logical(load_size(bytes_, 24, uint64)), load_size(bytes_, 32, uint64)); }

  Stream blob(pugi::xml_node node) {
    const std::size_t start = to_logical(size_attribute(node, "fileOffset"));
    return stream_of(std::string(take(start + blob_header_size, size_attribute(node, "length"))));
  }

  std::vector<Stream> vector(pugi::xml_node node) {
    std::vector<std::string> streams(fields_of(node).size());
    if (record_count(node) > 0) read_packets(to_logical(size_attribute(node, "fileOffset")), streams);
    std::vector<Stream> shared(streams.size());
    std::ranges::transform(streams, shared.begin(), [](std::string& bytes) { return stream_of(std::move(bytes)); });
    return shared;
  }

 private:
  [[noreturn]] static void fail(std::size_t physical, std::string_view cause) {
    throw InputError(fmt::format("byte {}: {}", physical, cause));
  }

  std::string_view at(std::size_t start, std::size_t size) const {
    if (start > bytes_.size() || size > bytes_.size() - start) throw InputError("a section runs past the file's end");
    return std::string_view(bytes_).substr(start, size);
  }

  /// Like at(), for bytes that are to be copied. So the copies are never larger than the file.
  std::string_view take(std::size_t start, std::size_t size) {
    const std::string_view bytes = at(start, size);
    if (size > unread_) fail(to_physical(start), "the binary sections overlap");
    unread_ -= size;
    return bytes;
  }

  void read_packets(std::size_t start, std::vector<std::string>& streams) {
    const std::string_view header = at(start, vector_header_size);
    if (header[0] != vector_section) fail(to_physical(start), "no section of records begins here");
    const std::size_t end = start + load_size(header, 8, uint64);
    for (std::size_t place = to_logical(load_size(header, 16, uint64)); place > 0 && place < end;) {
      const std::string_view packet = take(place, load_size(at(place, 4), 2, uint16) + 1);
      const bool is_sound = packet[0] == data_packet ? split_packet(packet, streams)
                                                     : packet[0] == index_packet || packet[0] == empty_packet;
      if (!is_sound) fail(to_physical(place), "this packet of records is malformed");
      place += packet.size();
    }
  }

  static bool split_packet(std::string_view packet, std::vector<std::string>& streams) {
    if (packet.size() < packet_header_size) return false;
    const std::size_t count = load_size(packet, 4, uint16);
    std::size_t place = packet_header_size + 2 * count;
    if ((count != 0 && count != streams.size()) || place > packet.size()) return false;
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t size = load_size(packet, packet_header_size + 2 * k, uint16);
      if (size > packet.size() - place) return false;
      streams[k] += packet.substr(place, size);
      place += size;
    }
    return true;
  }

  std::string bytes_;
  std::size_t unread_ = 0;
};

void append_blob(std::string& bytes, const std::string& blob) {
  append_sizes(bytes, uint64, {0, (blob_header_size + blob.size() + 3) / 4 * 4});
  pad_to_four(bytes += blob);
}

/// Each packet has the same share of every stream, in whole words of 8 bytes, so that a reader need hold back little.
void append_packets(std::string& bytes, const std::vector<Stream>& streams) {
  std::size_t total = 0;
  for (const Stream& stream : streams) total += stream->size();
  const std::size_t packets = total / (largest_packet - packet_header_size - 4 - 11 * streams.size()) + 1;
  for (std::size_t p = 0; p < packets; ++p) {
    std::string sizes, content;
    for (const Stream& stream : streams) {
      const auto edge = [&](std::size_t k) {
        return std::min((stream->size() * k / packets + 7) / 8 * 8, stream->size());
      };
      append_sizes(sizes, uint16, {edge(p + 1) - edge(p)});
      content.append(*stream, edge(p), edge(p + 1) - edge(p));
    }
    bytes += {data_packet, 0};
    append_sizes(bytes, uint16, {(packet_header_size + sizes.size() + content.size() + 3) / 4 * 4 - 1, streams.size()});
    pad_to_four(bytes.append(sizes).append(content));
  }
}

void append_vector(std::string& bytes, const std::vector<Stream>& streams) {
  const std::size_t start = bytes.size(), data = to_physical(start + vector_header_size);
  bytes.resize(start + vector_header_size);
  append_packets(bytes, streams);
  // The index has one entry, for the first record.
  const std::size_t index = to_physical(bytes.size());
  append_sizes(bytes, uint16, {index_packet, index_packet_size - 1, 1, 0});
  append_sizes(bytes, uint64, {0, 0, data});
  std::string header;
  append_sizes(header, uint64, {vector_section, bytes.size() - start, data, index});
  bytes.replace(start, header.size(), header);
}

void append_pages(TemporaryFile& out, std::string_view bytes) {
  std::string pages;
  for (std::size_t at = 0; at < bytes.size(); at += page_content) {
    const std::string_view content = bytes.substr(at, page_content);
    pages.append(content).append(checksum_of(content));
    if (pages.size() >= 1024 * page_size) out.append(std::exchange(pages, {}));
  }
  out.append(pages);
}

}  // namespace

File::File(const std::filesystem::path& name) {
  std::string bytes = read_file(name);
  naming_file(name, [&] {
    Pages pages(std::move(bytes));
    const std::string_view text = pages.xml();
    constexpr unsigned options = pugi::parse_default | pugi::parse_ws_pcdata | pugi::parse_comments;
    if (const auto parsed = xml.load_buffer(text.data(), text.size(), options, pugi::encoding_utf8); !parsed)
      throw InputError(fmt::format("the XML section is malformed: {}", lower_case(parsed.description())));
    if (!root()) throw InputError("the XML section has no 'e57Root'");
    for (const pugi::xpath_node& found : nodes_with_sections(xml)) {
      const pugi::xml_node node = found.node();
      add_section(node, type_of(node) == "Blob" ? std::vector{pages.blob(node)} : pages.vector(node));
    }
  });
}

void File::add_section(pugi::xml_node node, std::vector<Stream> streams) {
  set_attribute(node, "fileOffset", std::to_string(sections_.size()));
  sections_.push_back(std::move(streams));
}

void File::append_to(TemporaryFile& out) const {
  File placed(*this);
  std::string bytes(file_header_size, '\0');
  for (const pugi::xpath_node& found : nodes_with_sections(placed.xml)) {
    const std::vector<Stream>& section = placed.streams(found.node());
    set_attribute(found.node(), "fileOffset", std::to_string(to_physical(bytes.size())));
    type_of(found.node()) == "Blob" ? append_blob(bytes, *section[0]) : append_vector(bytes, section);
  }
  std::ostringstream text;
  text << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
  placed.xml.save(text, "", pugi::format_raw | pugi::format_no_declaration, pugi::encoding_utf8);
  const std::size_t start = bytes.size(), length = (bytes += text.str()).size() - start;
  bytes.resize((bytes.size() + page_content - 1) / page_content * page_content);
  std::string header(signature);
  append_sizes(header, uint32, {1, 0});
  append_sizes(header, uint64, {to_physical(bytes.size()), to_physical(start), length, page_size});
  append_pages(out, bytes.replace(0, header.size(), header));
}

std::vector<pugi::xml_node> fields_of(pugi::xml_node vector) {
  static const pugi::xpath_query leaves("prototype/descendant-or-self::*[@type!='Structure' and @type!='Vector']");
  std::vector<pugi::xml_node> fields;
  for (const pugi::xpath_node& found : vector.select_nodes(leaves)) fields.push_back(found.node());
  if (fields.size() > most_fields) throw InputError(fmt::format("a record may have at most {} fields", most_fields));
  return fields;
}

std::ptrdiff_t record_count(pugi::xml_node vector) {
  const std::size_t count = size_attribute(vector, "recordCount");
  if (count >= std::size_t{1} << 31)
    throw InputError(fmt::format("{} counts {} records", excerpt(vector.name()), count));
  return std::ptrdiff_t(count);
}

pugi::xml_node append_node(pugi::xml_node parent, const std::string& name, const char* type) {
  const pugi::xml_node node = parent.append_child(name.c_str());
  set_attribute(node, "type", type);
  parent.append_child(pugi::node_pcdata).set_value("\n");
  return node;
}

void set_attribute(pugi::xml_node node, const char* name, const std::string& value) {
  (node.attribute(name).empty() ? node.append_attribute(name) : node.attribute(name)).set_value(value.c_str());
}

}  // namespace selvage::detail::e57
