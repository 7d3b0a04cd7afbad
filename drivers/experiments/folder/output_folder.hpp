#pragma once

#include <set>

#include "../runner/folder_lock.hpp"

namespace selvage::detail::experiments {

/// The folder that the results of a folder go to. It keeps a list of the files that runs have written there, and lets a
/// run replace only those. It is used on the root rank. Names are relative to it.
class OutputFolder {
 public:
  /// Makes nothing yet. Throws InputError if another run is writing to it.
  OutputFolder(std::filesystem::path folder, std::vector<std::string>& warnings);

  /// Whether something has this name that no run wrote.
  bool is_foreign(const std::string& name) const;

  /// The name of a table or a page: the stem and the extension, with a number between them if that is the name of one
  /// of the `results`, or of any file but an earlier table or page.
  std::string free_name(std::string_view stem, std::string_view extension, const std::set<std::string>& results) const;

  /// Makes the folder, and notes that the run will write these files. Throws InputError if it cannot.
  void open(const std::set<std::string>& results, const std::vector<std::string>& summaries);
  /// Forgets the files that were not written after all.
  void close();

  /// The results in this subfolder, whose name ends in a slash, that runs have written or will write.
  std::vector<std::string> results_in(const std::string& subfolder) const;

 private:
  void lock();
  void save() const;
  bool holds(const std::string& name) const;

  std::filesystem::path folder_, state_;
  std::vector<std::string>& warnings_;
  std::optional<FolderLock> lock_;
  /// The name of a table or a page has a slash in front.
  std::set<std::string> written_;
};

}  // namespace selvage::detail::experiments
