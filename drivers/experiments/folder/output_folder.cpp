#include "output_folder.hpp"

#include <fmt/format.h>

#include "survey.hpp"

namespace selvage::detail::experiments {

OutputFolder::OutputFolder(std::filesystem::path folder, std::vector<std::string>& warnings)
    : folder_(std::move(folder)), state_(folder_ / state_folder), warnings_(warnings) {
  if (holds(state_folder)) lock();
}

void OutputFolder::lock() {
  lock_.emplace(state_ / "lock", folder_, warnings_);
  if (std::error_code ignored; !std::filesystem::exists(state_ / "written", ignored)) return;
  // A name may hold any byte but zero.
  for (std::string& name : split_at(read_file(state_ / "written"), '\0')) written_.insert(std::move(name));
  written_.erase("");
}

void OutputFolder::save() const {
  std::string list;
  for (const std::string& name : written_) (list += name) += '\0';
  write_file(state_ / "written", list);
}

bool OutputFolder::holds(const std::string& name) const {
  std::error_code ignored;
  return std::filesystem::exists(std::filesystem::symlink_status(folder_ / name, ignored));
}

bool OutputFolder::is_foreign(const std::string& name) const {
  // No run makes a link, and writing to one would replace the file that it leads to.
  std::error_code ignored;
  return holds(name) && ((!written_.contains(name) && !written_.contains('/' + name)) ||
                         std::filesystem::is_symlink(folder_ / name, ignored));
}

std::string OutputFolder::free_name(std::string_view stem, std::string_view extension,
                                    const std::set<std::string>& results) const {
  std::string name = fmt::format("{}{}", stem, extension);
  const auto is_taken = [&] {
    const auto below = results.lower_bound(name + '/');
    return results.contains(name) || (below != results.end() && below->starts_with(name + '/')) || is_foreign(name) ||
           (holds(name) && written_.contains(name));
  };
  for (int number = 2; is_taken(); ++number) name = fmt::format("{}-{}{}", stem, number, extension);
  return name;
}

void OutputFolder::open(const std::set<std::string>& results, const std::vector<std::string>& summaries) {
  make_folders(folder_);
  make_folders(state_ / "records");
  if (!lock_) lock();
  written_.insert(results.begin(), results.end());
  for (const std::string& name : summaries) written_.insert('/' + name);
  save();
}

void OutputFolder::close() {
  std::erase_if(written_, [&](const std::string& name) { return !holds(name.substr(name.starts_with('/') ? 1 : 0)); });
  save();
}

std::vector<std::string> OutputFolder::results_in(const std::string& subfolder) const {
  const std::string start = subfolder == "./" ? "" : subfolder;
  std::vector<std::string> names;
  for (auto name = written_.lower_bound(start); name != written_.end() && name->starts_with(start); ++name) {
    if (name->find('/', start.size()) == std::string::npos) names.push_back(*name);
  }
  return names;
}

}  // namespace selvage::detail::experiments
