#include "dicom_folder.hpp"

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/pending_outputs.hpp>
#include <selvage/detail/temporary_names.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

constexpr std::size_t dicom_preamble_bytes = 128;

std::vector<std::filesystem::path> sorted_entries(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> entries;
  std::error_code error;
  for (std::filesystem::directory_iterator each(folder, error), end; !error && each != end; each.increment(error))
    entries.push_back(each->path());
  if (error) refuse(folder, fmt::format("cannot read: {}", lower_case(error.message())));
  std::ranges::sort(entries);
  return entries;
}

/// A hidden folder for these files, within the target if that exists, and otherwise beside it.
class TemporaryFolder {
 public:
  TemporaryFolder(const std::filesystem::path& folder, std::vector<std::filesystem::path> files)
      : folder_(folder.has_filename() ? folder : folder.parent_path()), files_(std::move(files)) {
    std::error_code error;
    within_ = std::filesystem::is_directory(folder_, error);
    if (!within_ && std::filesystem::exists(std::filesystem::symlink_status(folder_, error)))
      refuse(folder, "cannot write: it exists, and is no folder");
    name_ = temporary_name_in(within_ ? folder_ : folder_.parent_path());
    std::vector<std::filesystem::path> names;
    for (const std::filesystem::path& file : files_) names.push_back(name_ / file);
    names.push_back(name_);
    owner_ = std::make_shared<TemporaryNames>(std::move(names));
    if (std::filesystem::create_directory(name_, error)) return;
    if (error == std::errc::no_such_file_or_directory)
      refuse(folder, fmt::format("cannot write: the folder {} does not exist", folder_.parent_path().string()));
    refuse(folder, fmt::format("cannot write: {}", lower_case(error.message())));
  }

  void write(const std::filesystem::path& file, std::string_view bytes) const {
    try {
      PendingOutputs::bypass([&] { write_file(name_ / file, bytes); });
    } catch (const Error& error) {
      // The message should name the folder that the user knows.
      throw Error(folder_.string() + std::string(error.what()).substr(name_.string().size()));
    }
  }

  void publish() const {
    std::vector<StagedOutput> staged;
    const auto stage = [&](const std::filesystem::path& from, const std::filesystem::path& to) {
      staged.push_back({.shown = to, .temporary = from, .target = to, .owner = owner_});
    };
    if (within_) {
      for (const std::filesystem::path& file : files_) stage(name_ / file, folder_ / file);
    } else {
      stage(name_, folder_);
    }
    PendingOutputs::add(std::move(staged));
  }

 private:
  std::filesystem::path folder_, name_;
  std::vector<std::filesystem::path> files_;
  std::shared_ptr<const TemporaryNames> owner_;
  bool within_ = false;
};

}  // namespace

bool has_dicom_signature(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.size() < dicom_preamble_bytes + 4) return false;
  if (start.substr(dicom_preamble_bytes, 4) == "DICM") return true;
  // An early element of group 2 or 8, in either byte order. The standard's root of UIDs soon follows.
  const bool little = (start.starts_with("\x08\0"sv) || start.starts_with("\x02\0"sv)) && start[3] == 0;
  return (little || start.starts_with("\0\x08\0"sv)) && start.find("1.2.840.10008.") != std::string_view::npos;
}

std::vector<std::filesystem::path> dicom_files_in(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> files = sorted_entries(folder);
  std::erase_if(files, [](const std::filesystem::path& file) {
    std::error_code ignored;
    return !std::filesystem::is_regular_file(file, ignored) ||
           !has_dicom_signature(InputFile(file).start(4 * dicom_preamble_bytes));
  });
  return files;
}

std::vector<std::filesystem::path> dicom_files_of_series(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> files = dicom_files_in(folder);
  if (files.empty()) refuse_folder_without_images(folder);
  return files;
}

void refuse_folder_without_images(const std::filesystem::path& folder) {
  const bool nested = std::ranges::any_of(sorted_entries(folder), [](const std::filesystem::path& entry) {
    std::error_code ignored;
    return std::filesystem::is_directory(entry, ignored);
  });
  refuse(folder, fmt::format("cannot read: it is a folder, and no file in it is a DICOM image{}",
                             nested ? "; if a folder within it holds the series, name that one" : ""));
}

void check_folder_writable(const std::filesystem::path& folder) { const TemporaryFolder trial(folder, {}); }

void write_folder(const std::filesystem::path& folder, const std::vector<std::filesystem::path>& names,
                  const std::function<std::string(std::size_t)>& bytes_of) {
  const TemporaryFolder temporary(folder, names);
  for (std::size_t k = 0; k < names.size(); ++k) temporary.write(names[k], bytes_of(k));
  temporary.publish();
}

}  // namespace selvage::detail
