#pragma once

#include <memory>
#include <pugixml.hpp>

#include <selvage/detail/formats.hpp>

/// E57, by ASTM E2807.
namespace selvage::detail::e57 {

/// The bytes of a blob, or of one field of all the records of a compressed vector. Copies of a file share them.
using Stream = std::shared_ptr<const std::string>;

inline Stream stream_of(std::string bytes) { return std::make_shared<const std::string>(std::move(bytes)); }

/// The XML tree and the binary sections, with no pages, packets or checksums.
class File {
 public:
  File() = default;
  /// Throws InputError if the file is damaged.
  explicit File(const std::filesystem::path& name);
  File(const File& other) : sections_(other.sections_) { xml.reset(other.xml); }
  File& operator=(const File&) = delete;

  pugi::xml_node root() const { return xml.child("e57Root"); }

  /// Those of a blob, which has one, or of a compressed vector, which has one for each field.
  std::vector<Stream>& streams(pugi::xml_node node) { return sections_.at(node.attribute("fileOffset").as_ullong()); }
  /// Gives a new node its section.
  void add_section(pugi::xml_node node, std::vector<Stream> streams);

  void append_to(TemporaryFile& out) const;

  /// In memory, each `fileOffset` is the number of a section.
  pugi::xml_document xml;

 private:
  std::vector<std::vector<Stream>> sections_;
};

constexpr std::string_view signature = "ASTM-E57";
constexpr std::size_t most_fields = 4096;

inline std::string_view type_of(pugi::xml_node node) { return node.attribute("type").value(); }

/// The leaves of a compressed vector's prototype, in the order of their streams.
std::vector<pugi::xml_node> fields_of(pugi::xml_node vector);

/// Throws InputError, with the cause alone, unless it is from 0 to 2³¹ − 1.
std::ptrdiff_t record_count(pugi::xml_node vector);

pugi::xml_node append_node(pugi::xml_node parent, const std::string& name, const char* type);
void set_attribute(pugi::xml_node node, const char* name, const std::string& value);

}  // namespace selvage::detail::e57
