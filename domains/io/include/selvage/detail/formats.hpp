#pragma once

#include <any>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include <selvage/detail/file.hpp>

/// The registry of file formats. domains/io/format_list.cpp has a line for each.
namespace selvage::detail {

/// What a file does not keep, in short phrases such as "texture coordinates".
using Phrases = std::vector<std::string>;

/// Adds the phrase unless it is there already.
void add_phrase(Phrases& phrases, std::string_view phrase);

/// The T that `any` holds, itself or through a pointer to const. Null if it holds anything else.
template <class T>
const T* value_in(const std::any& any) {
  const T* const* pointer = std::any_cast<const T*>(&any);
  return pointer != nullptr ? *pointer : std::any_cast<T>(&any);
}

/// Wraps a function of an output's name and a value of any one type. The function returns Phrases or nothing.
class OutputFunction {
 public:
  OutputFunction() = default;

  template <class Returned, class Value>
  OutputFunction(Returned (*function)(const std::filesystem::path&, const Value&))
      : call_([function](const std::filesystem::path& file, const std::any& any) {
          const auto* value = value_in<Value>(any);
          if (value == nullptr) refuse(file, "the format cannot hold this kind of data");
          if constexpr (std::is_void_v<Returned>) {
            function(file, *value);
            return Phrases();
          } else {
            return function(file, *value);
          }
        }) {}

  explicit operator bool() const { return call_ != nullptr; }
  /// To pass a value without copying it, pass a pointer to const. Without a function, this does nothing.
  Phrases operator()(const std::filesystem::path& file, const std::any& value) const {
    return call_ ? call_(file, value) : Phrases();
  }

 private:
  std::function<Phrases(const std::filesystem::path&, const std::any&)> call_;
};

/// One file format of one domain. So PLY is two of them: one of meshes, and one of clouds.
struct Format {
  std::string_view name;
  /// With the type of its values: "mesh" (Mesh), "cloud" (Cloud), "grid" (Image), "tetrahedra" (TetMesh), "table"
  /// (Table), "graph" (NamedGraph), "complex" (TopSimplices), or a new word with any type.
  std::string_view domain = {};
  /// In lower case, with the dot.
  std::vector<std::string_view> extensions = {};

  /// Whether the first `signature_size` bytes of a file, or all if it has fewer, show this format under any name.
  bool (*has_signature)(std::string_view start) = nullptr;
  /// For an extension that another domain has too: whether the content belongs to this one. It gets no pipe.
  bool (*holds_domain)(const std::filesystem::path& file) = nullptr;
  /// Likewise for a format whose files need not have its extensions. It is asked first, of every input but a pipe.
  bool (*holds_under_any_name)(const std::filesystem::path& file) = nullptr;

  /// `Value read(const path&)`, which throws InputError for a bad file. A format may lack either this or `write`.
  std::function<std::any(const std::filesystem::path&)> read = {};
  /// `void write(const path&, const Value&)`. It may return Phrases, for losses that only the writing reveals.
  OutputFunction write = {};
  /// `Phrases lost(const path&, const Value&)`: what `write` would have no place for.
  OutputFunction lost = {};

  /// Set for a format that is known only so that a message can give this advice. No list shows it.
  std::string_view advice = {};
  /// Set by without_library.
  std::string_view missing_library = {};
  /// The outside library that parses the whole file, if one does. The fuzzer then needs no seeds for it.
  std::string_view parsed_by = {};
  /// What the domain's own code needs besides, such as the ImageCodec of a format of the grid.
  std::any codec = {};
};

/// The format as a build without its optional library has it: files are recognised, and refused with the cause.
/// `library` names it and its package, such as "libzip (libzip-dev)".
Format without_library(Format format, std::string_view library);

/// Throws InputError, to say that this build lacks the library that `what` needs.
[[noreturn]] void refuse_without(const std::filesystem::path& file, std::string_view what, std::string_view library);

/// Throws InputError for an input that is in none of the domain's formats, and lists those that would do.
[[noreturn]] void refuse_unknown(const std::filesystem::path& file, std::string_view domain);

constexpr std::size_t signature_size = 512;

/// The functions that read and write any file of a domain, where they add checks or defaults to those of its formats.
struct DomainFiles {
  std::string_view domain;
  std::function<std::any(const std::filesystem::path&)> read;
  OutputFunction write, lost = {};
};

std::span<const Format> formats();
std::span<const DomainFiles> domain_files();

/// By the name alone. Null if the domain has no such extension.
const Format* format_named_by(const std::filesystem::path& file, std::string_view domain);

/// Whether the name ends in none of any format's extensions.
bool has_unknown_extension(const std::filesystem::path& file);

/// The format whose `holds_under_any_name` claims the file, or null. Throws nothing.
const Format* format_under_any_name(const std::filesystem::path& file);

/// By a file's first bytes. An empty `domain` stands for all. Null if no format has that signature.
const Format* format_with_signature(std::string_view start, std::string_view domain);

/// The format to read a file with: by its name, or else by its signature if it is no pipe. Null if neither tells.
const Format* input_format(const std::filesystem::path& file, std::string_view domain);

/// The format to write a file with. Throws InputError, with the extensions that `noun` can have, if there is none.
const Format& output_format(const std::filesystem::path& file, std::string_view domain, std::string_view noun);

/// Calls the `write` and the `lost` of a Format or of DomainFiles, and returns the phrases of both.
template <class Functions>
Phrases write_with(const Functions& functions, const std::filesystem::path& file, const std::any& value) {
  const Phrases revealed = functions.write(file, value);
  Phrases lost = functions.lost(file, value);
  for (const std::string& phrase : revealed) add_phrase(lost, phrase);
  return lost;
}

/// Null if the format is, or if it has no codec of this type.
template <class Codec>
const Codec* codec_of(const Format* format) {
  return format != nullptr ? value_in<Codec>(format->codec) : nullptr;
}

/// The domain of an input, by its name and where need be its content; "mesh" if nothing tells. It reads from no pipe.
/// Throws InputError if it must look for a signature in a file that cannot be read.
std::string_view domain_of_file(const std::filesystem::path& file);

/// Whether the file is named for the format and, if the format has a `holds_domain`, passes that. Throws nothing.
bool is_file_of(const std::filesystem::path& file, const Format& format);

/// The extensions that can be written, such as ".obj, .off, .ply or .stl".
std::string list_extensions(std::string_view domain);
/// The formats that can be read, such as "OBJ, OFF, PLY or STL".
std::string list_formats(std::string_view domain);

/// read_mesh, read_cloud and so on, for any domain.
std::any read_as(std::string_view domain, const std::filesystem::path& file);

/// write_mesh, write_cloud and so on. `value` holds the domain's type, or a pointer to const to one.
/// Returns what the file does not keep.
Phrases write_as(std::string_view domain, const std::filesystem::path& file, const std::any& value);

}  // namespace selvage::detail
