#include <selvage/formats.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <array>

#include <selvage/detail/formats.hpp>
#include <selvage/detail/text.hpp>

namespace selvage {
namespace detail {
namespace {

using std::filesystem::path;

template <class Predicate>
const Format* first_format(const Predicate& predicate) {
  const auto found = std::ranges::find_if(formats(), predicate);
  return found == formats().end() ? nullptr : &*found;
}

/// The whole name is compared, since an extension such as .nii.gz has two parts.
bool is_named_for(const path& file, const Format& format) {
  const std::string name = lower_case(file.filename().string());
  return std::ranges::any_of(format.extensions, [&](std::string_view extension) { return name.ends_with(extension); });
}

/// Reading the start of a pipe would take those bytes from its reader.
bool can_peek(const path& file) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(file, ignored);
}

const Format* format_by_content(const path& file, std::string_view domain) {
  return can_peek(file) ? format_with_signature(InputFile(file).start(signature_size), domain) : nullptr;
}

const DomainFiles* files_of(std::string_view domain) {
  const auto found = std::ranges::find(domain_files(), domain, &DomainFiles::domain);
  return found == domain_files().end() ? nullptr : &*found;
}

std::string join_with_or(std::span<const std::string_view> words) {
  if (words.size() < 2) return fmt::to_string(fmt::join(words, ""));
  return fmt::format("{} or {}", fmt::join(words.first(words.size() - 1), ", "), words.back());
}

}  // namespace

void refuse_without(const path& file, std::string_view what, std::string_view library) {
  refuse(file,
         fmt::format("{} needs {}, which this build of Selvage lacks. Install it, and build again", what, library));
}

void refuse_unknown(const path& file, std::string_view domain) {
  if (const std::string_view found = domain_of_file(file); found != domain && found != "mesh")
    refuse(file, fmt::format("neither the content nor the extension is that of {}", list_formats(domain)));
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> kinds{{{"mesh", "meshes"},
                                                                                {"cloud", "clouds"},
                                                                                {"grid", "images and volumes"},
                                                                                {"tetrahedra", "volume meshes"},
                                                                                {"graph", "graphs"}}};
  std::string known;
  for (const auto& [name, noun] : kinds)
    known += fmt::format("{}{}: {}", known.empty() ? "" : "; ", noun, list_formats(name));
  refuse(file,
         fmt::format("the format is unknown: neither the content nor the extension is that of one that is read ({})",
                     known));
}

Format without_library(Format format, std::string_view library) {
  format.missing_library = library;
  format.read = [name = format.name, library](const path& file) -> std::any { refuse_without(file, name, library); };
  format.write = format.lost = {};
  format.codec = {};
  return format;
}

void add_phrase(Phrases& phrases, std::string_view phrase) {
  if (std::ranges::find(phrases, phrase) == phrases.end()) phrases.emplace_back(phrase);
}

const Format* format_named_by(const path& file, std::string_view domain) {
  return first_format([&](const Format& format) { return format.domain == domain && is_named_for(file, format); });
}

bool has_unknown_extension(const path& file) {
  return first_format([&](const Format& format) { return is_named_for(file, format); }) == nullptr;
}

const Format* format_under_any_name(const path& file) {
  try {
    return first_format([&](const Format& format) {
      return format.holds_under_any_name != nullptr && can_peek(file) && format.holds_under_any_name(file);
    });
  } catch (const std::exception&) {
    return nullptr;
  }
}

const Format* format_with_signature(std::string_view start, std::string_view domain) {
  return first_format([&](const Format& format) {
    return (domain.empty() || format.domain == domain) && format.has_signature != nullptr &&
           format.has_signature(start);
  });
}

const Format* input_format(const path& file, std::string_view domain) {
  const Format* named = format_named_by(file, domain);
  return named != nullptr && named->read ? named : format_by_content(file, domain);
}

const Format& output_format(const path& file, std::string_view domain, std::string_view noun) {
  const Format* format = format_named_by(file, domain);
  if (format != nullptr && format->write) return *format;
  if (format != nullptr && !format->missing_library.empty())
    refuse_without(file, format->name, format->missing_library);
  if (format != nullptr && !format->advice.empty()) refuse(file, format->advice);
  refuse(file, fmt::format("{} is written as {}", noun, list_extensions(domain)));
}

bool is_file_of(const path& file, const Format& format) {
  if (!is_named_for(file, format)) return false;
  try {
    return format.holds_domain == nullptr || (can_peek(file) && format.holds_domain(file));
  } catch (const std::exception&) {
    return false;
  }
}

std::string_view domain_of_file(const path& file) {
  if (const Format* format = format_under_any_name(file)) return format->domain;
  const auto claiming = [&](bool by_content) {
    return first_format([&](const Format& format) {
      return format.read && (format.holds_domain != nullptr) == by_content && is_file_of(file, format);
    });
  };
  if (const Format* format = claiming(true)) return format->domain;
  const Format* named = claiming(false);
  // A folder can only be a DICOM series.
  if (std::error_code ignored; named == nullptr && std::filesystem::is_directory(file, ignored)) return "grid";
  // A picture is known by its content even under the name of a cloud or a graph. The other domains' names are final.
  const bool may_be_misnamed =
      named == nullptr || (named->has_signature == nullptr && (named->domain == "cloud" || named->domain == "graph"));
  if (const Format* format = may_be_misnamed ? format_by_content(file, {}) : nullptr) return format->domain;
  return named != nullptr ? named->domain : "mesh";
}

std::string list_extensions(std::string_view domain) {
  std::vector<std::string_view> words;
  for (const Format& format : formats()) {
    if (format.domain == domain && format.write)
      words.insert(words.end(), format.extensions.begin(), format.extensions.end());
  }
  return join_with_or(words);
}

std::string list_formats(std::string_view domain) {
  std::vector<std::string_view> words;
  for (const Format& format : formats()) {
    if (format.domain == domain && format.read && format.advice.empty() && format.missing_library.empty())
      words.push_back(format.name);
  }
  return join_with_or(words);
}

std::any read_as(std::string_view domain, const path& file) {
  if (const DomainFiles* files = files_of(domain)) return files->read(file);
  if (const Format* format = input_format(file, domain)) return format->read(file);
  refuse_unknown(file, domain);
}

Phrases write_as(std::string_view domain, const path& file, const std::any& value) {
  if (const DomainFiles* files = files_of(domain)) return write_with(*files, file, value);
  return write_with(output_format(file, domain, fmt::format("the {}", domain)), file, value);
}

}  // namespace detail

std::string describe_formats() {
  std::vector<std::string_view> domains;
  std::vector<std::string> lines;
  for (const detail::Format& format : detail::formats()) {
    if (!format.advice.empty()) continue;
    const std::size_t line = std::ranges::find(domains, format.domain) - domains.begin();
    if (line == domains.size()) {
      lines.push_back(fmt::format("{}: ", domains.emplace_back(format.domain)));
    } else {
      lines[line] += ", ";
    }
    std::string limit = !format.read ? "; output only" : !format.write ? "; input only" : "";
    if (!format.missing_library.empty()) limit = fmt::format("; this build lacks {}", format.missing_library);
    lines[line] += fmt::format("{} ({}{})", format.name, fmt::join(format.extensions, " "), limit);
  }
  return fmt::format("{}\n", fmt::join(lines, "\n"));
}

}  // namespace selvage
