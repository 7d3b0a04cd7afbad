#include <selvage/detail/zip.hpp>

#ifdef SELVAGE_HAS_LIBZIP

#include <fmt/format.h>
#include <zip.h>
#include <memory>

#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

using ZipSource = std::unique_ptr<zip_source_t, void (*)(zip_source_t*)>;
using ZipArchive = std::unique_ptr<zip_t, void (*)(zip_t*)>;

ZipSource zip_source_of(std::string_view bytes) {
  ZipSource source(zip_source_buffer_create(bytes.empty() ? nullptr : bytes.data(), bytes.size(), 0, nullptr),
                   zip_source_free);
  if (!source) throw std::bad_alloc();
  return source;
}

ZipArchive open_zip(const std::filesystem::path& file, const ZipSource& source, int flags) {
  zip_error_t error;
  zip_error_init(&error);
  const std::unique_ptr<zip_error_t, void (*)(zip_error_t*)> ending(&error, zip_error_fini);
  ZipArchive archive(zip_open_from_source(source.get(), flags, &error), zip_discard);
  if (!archive) refuse(file, fmt::format("the ZIP archive is damaged or cut off: {}", zip_error_strerror(&error)));
  zip_source_keep(source.get());
  return archive;
}

}  // namespace

Format needing_zip(Format format) { return format; }

std::vector<std::string> zip_member_names(const std::filesystem::path& file, std::string_view archive) {
  const ZipArchive zip = open_zip(file, zip_source_of(archive), ZIP_RDONLY);
  std::vector<std::string> names;
  for (zip_int64_t index = 0; index < zip_get_num_entries(zip.get(), 0); ++index) {
    if (const char* name = zip_get_name(zip.get(), index, 0)) names.emplace_back(name);
  }
  return names;
}

std::string read_zip_member(const std::filesystem::path& file, std::string_view archive, const std::string& name) {
  const ZipArchive zip = open_zip(file, zip_source_of(archive), ZIP_RDONLY);
  const zip_int64_t index = zip_name_locate(zip.get(), name.c_str(), ZIP_FL_NOCASE);
  zip_stat_t facts;
  if (index < 0 || zip_stat_index(zip.get(), index, 0, &facts) != 0)
    refuse(file, "the archive has no " + excerpt(name));
  const auto fail = [&](std::string_view cause) {
    refuse(file, fmt::format("{} is damaged: {}", excerpt(name), cause));
  };
  require_room_for(file, double(facts.size));
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> member(zip_fopen_index(zip.get(), index, 0), zip_fclose);
  if (!member) fail(zip_strerror(zip.get()));
  // The stated size may be false, so the room grows only with the data. The checksum is tested by reading past the end.
  std::string bytes, piece(std::size_t{1} << 16, '\0');
  while (const zip_int64_t count = zip_fread(member.get(), piece.data(), piece.size())) {
    if (count < 0) fail(zip_file_strerror(member.get()));
    if (bytes.size() + count > facts.size) fail("it is longer than stated");
    bytes.append(piece, 0, count);
  }
  if (bytes.size() != facts.size) fail("it is shorter than stated");
  return bytes;
}

std::string zip_with(std::string_view archive, const ZipMembers& members) {
  const ZipSource source = zip_source_of(archive);
  ZipArchive zip = open_zip("the input", source, archive.empty() ? ZIP_TRUNCATE : 0);
  const auto require = [&](bool succeeded) {
    if (!succeeded) throw InputError(fmt::format("the ZIP archive cannot be written: {}", zip_strerror(zip.get())));
  };
  for (const auto& [name, bytes] : members) {
    ZipSource content = zip_source_of(bytes);
    zip_int64_t index = zip_name_locate(zip.get(), name.c_str(), ZIP_FL_NOCASE);
    if (index >= 0) {
      require(zip_file_replace(zip.get(), index, content.get(), 0) == 0);
    } else {
      require((index = zip_file_add(zip.get(), name.c_str(), content.get(), ZIP_FL_ENC_UTF_8)) >= 0);
    }
    zip_source_keep(content.get());
    // ZIP's first day, so that the same content gives the same file.
    constexpr zip_uint16_t first_day = 1 << 5 | 1;
    constexpr zip_uint32_t compression_level = 3;
    require(zip_file_set_dostime(zip.get(), index, 0, first_day, 0) == 0);
    require(zip_set_file_compression(zip.get(), index, ZIP_CM_DEFLATE, compression_level) == 0);
  }
  zip_t* closing = zip.release();
  if (zip_close(closing) != 0) {
    zip.reset(closing);
    require(false);
  }
  zip_stat_t facts;
  if (zip_source_stat(source.get(), &facts) != 0 || zip_source_open(source.get()) != 0) throw std::bad_alloc();
  std::string bytes(facts.size, '\0');
  if (zip_source_read(source.get(), bytes.data(), bytes.size()) != std::ssize(bytes)) throw std::bad_alloc();
  return bytes;
}

}  // namespace selvage::detail

#else

namespace selvage::detail {

Format needing_zip(Format format) { return without_library(std::move(format), "libzip (libzip-dev)"); }

// The formats that would call these have no functions in this build.
[[noreturn]] static void refuse_zip() { throw Error("this build has no libzip"); }
std::vector<std::string> zip_member_names(const std::filesystem::path& /*file*/, std::string_view /*archive*/) {
  refuse_zip();
}
std::string read_zip_member(const std::filesystem::path& /*file*/, std::string_view /*archive*/,
                            const std::string& /*name*/) {
  refuse_zip();
}
std::string zip_with(std::string_view /*archive*/, const ZipMembers& /*members*/) { refuse_zip(); }

}  // namespace selvage::detail

#endif
