#include <selvage/detail/linked_files.hpp>

#include <algorithm>

#include <selvage/detail/line_reader.hpp>

#include "ply_header.hpp"
#include "scenes/gltf_asset.hpp"

namespace selvage::detail {
namespace {

using LinkList = std::vector<std::filesystem::path>;

/// Whether `name`, as `from` has it, is that of a file.
bool add_link(const std::filesystem::path& from, std::string name, LinkList& links) {
  std::ranges::replace(name, '\\', '/');
  const std::filesystem::path file = from.parent_path() / name;
  if (std::error_code ignored; name.starts_with('/') || !is_regular_file(file, ignored)) return false;
  if (std::ranges::count(links, file) == 0) links.push_back(file);
  return true;
}

/// The files that are named on the lines whose keyword `is_wanted`. A line may list several, or end in one name that
/// has spaces, after options such as "-bm 0.5".
LinkList links_on_lines(const std::filesystem::path& file, bool (*is_wanted)(const std::string& keyword)) {
  constexpr std::string_view blanks = " \t";
  LinkList links;
  LineReader lines(file);
  lines.joins_quoted_lines = false;
  while (lines.next_filled()) {
    std::string_view rest = lines.line().substr(0, lines.line().find_last_not_of(blanks) + 1);
    const auto take_word = [&] {
      rest.remove_prefix(std::min(rest.find_first_not_of(blanks), rest.size()));
      const std::string_view word = rest.substr(0, rest.find_first_of(blanks));
      rest.remove_prefix(std::min(rest.find_first_not_of(blanks, word.size()), rest.size()));
      return word;
    };
    if (!is_wanted(lower_case(take_word()))) continue;
    while (!rest.empty() && !add_link(file, std::string(rest), links)) add_link(file, std::string(take_word()), links);
  }
  return links;
}

void add_obj_links(const std::filesystem::path& file, LinkList& links) {
  const LinkList libraries = links = links_on_lines(file, [](const std::string& word) { return word == "mtllib"; });
  const auto names_texture = [](const std::string& word) {
    return word.starts_with("map_") || word == "bump" || word == "disp" || word == "decal" || word == "refl" ||
           word == "norm";
  };
  for (const std::filesystem::path& library : libraries)
    std::ranges::move(links_on_lines(library, names_texture), std::back_inserter(links));
}

void add_ply_links(const std::filesystem::path& file, LinkList& links) {
  const InputFile input(file);
  const std::string start = input.start(1 << 16);
  for (const std::string& name : parse_ply_header(TextScanner(file, start), input.size()).texture_files)
    add_link(file, name, links);
}

void add_gltf_links(const std::filesystem::path& file, LinkedFiles& found) {
  const nlohmann::json json = read_gltf_json(file);
  for (const auto& [list, links] : {std::pair("buffers", &found.buffers), {"images", &found.materials}}) {
    if (!json.contains(list)) continue;
    for (const nlohmann::json& entry : json[list])
      add_link(file, file_of_uri(entry.value("uri", "")).value_or(""), *links);
  }
}

}  // namespace

LinkedFiles linked_files(const std::filesystem::path& file) {
  LinkedFiles found;
  const std::string extension = lower_extension(file);
  try {
    if (extension == ".obj") add_obj_links(file, found.materials);
    if (extension == ".ply") add_ply_links(file, found.materials);
    if (extension == ".gltf" || extension == ".glb") add_gltf_links(file, found);
    return found;
  } catch (const std::exception&) {
    // The reader of the format says what is wrong.
    return found;
  }
}

}  // namespace selvage::detail
