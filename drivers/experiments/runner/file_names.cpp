#include <fmt/format.h>

#include <selvage/detail/field_condition.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/linked_files.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/detail/volume_formats.hpp>
#include <selvage/image_file.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/signal_file.hpp>

#include <selvage/detail/words.hpp>
#include "experiment.hpp"

namespace selvage::detail::experiments {

bool is_series(const std::string& file) {
  std::error_code unreadable;
  return std::filesystem::is_directory(file, unreadable) && !files_of_input(file).empty();
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

std::string for_input(std::string pattern, const StudyInput& input) {
  const std::filesystem::path file = input.file;
  std::string name =
      input.generated ? input.name : (file.has_filename() ? file : file.parent_path()).filename().string();
  if (!input.generated && !is_series(input.file)) name.resize(name.size() - extension_of(name).size());
  return replaced(std::move(pattern), "{name}", name);
}

std::vector<std::string> files_read(const std::string& key, const std::string& value) {
  if (key == "mesh" || (key == "skeleton" && value != "auto")) return {value};
  if (std::ranges::count(std::array{"signal", "guide", "mask", "range", "pin", "by", "response"}, key) == 0) return {};
  const std::optional<FieldCondition> test = key == "mask" ? parse_field_condition(value) : std::nullopt;
  const std::string& name = test ? test->field : value;
  std::error_code unreadable;
  std::vector<std::string> words = std::filesystem::exists(name, unreadable) ? std::vector{name} : split_at(name, '+');
  std::erase_if(
      words, [](const std::string& word) { return !is_signal_file(word) && !is_image_file(word) && !is_series(word); });
  return words;
}

std::vector<std::filesystem::path> files_holding(const std::string& input) {
  std::vector<std::filesystem::path> files = files_of_input(input);
  if (const std::string extension = lower_extension(input); extension == ".gltf" || extension == ".glb")
    std::ranges::move(linked_files(input).buffers, std::back_inserter(files));
  return files;
}

void make_folders(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) refuse(folder, "the folder cannot be made: " + lower_case(error.message()));
}

std::string extension_of(const std::string& file) {
  const std::filesystem::path path(file);
  const std::string last = path.extension().string();
  return last == ".gz" || last == ".GZ" ? path.stem().extension().string() + last : last;
}

std::string result_extension_of(const std::string& file) {
  if (is_series(file)) return ".nii.gz";
  if (!is_detached_header(file)) return extension_of(file);
  return lower_extension(file) == ".mhd" ? ".mha" : ".nrrd";
}

std::string safe_name(std::string name) {
  constexpr std::size_t longest = 160;
  // A cut must not split a character of UTF-8.
  std::size_t end = std::min(name.size(), longest);
  while (end > 0 && end < name.size() && (name[end] & 0xC0) == 0x80) --end;
  name.resize(end);
  for (char& c : name) {
    if (std::uint8_t(c) < ' ' || std::string_view("/\\:*?\"<>|").find(c) != std::string_view::npos) c = '_';
  }
  return name.empty() || name.starts_with('.') ? '_' + name : name;
}

std::string unique_name(const std::string& name, std::map<std::string, int>& taken) {
  // Some file systems take no heed of case.
  const auto folded = [](std::string text) {
    for (char& c : text) c = char(std::tolower(std::uint8_t(c)));
    return text;
  };
  std::string result = name;
  while (!taken.emplace(folded(result), 1).second) result = fmt::format("{}-{}", name, ++taken[folded(name)]);
  return result;
}

}  // namespace selvage::detail::experiments
