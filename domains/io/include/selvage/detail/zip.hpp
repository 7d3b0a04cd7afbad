#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/detail/formats.hpp>

namespace selvage::detail {

/// The content of a ZIP archive's members, by their names.
using ZipMembers = std::map<std::string, std::string>;

/// Every format that calls the functions below passes through this, since libzip is optional.
Format needing_zip(Format format);

/// These take the archive's bytes, and throw InputError, naming `file`, if it is damaged.
std::vector<std::string> zip_member_names(const std::filesystem::path& file, std::string_view archive);
/// Also throws if the member is missing or would not fit in memory. The name's case does not matter.
std::string read_zip_member(const std::filesystem::path& file, std::string_view archive, const std::string& name);

/// The archive, which may be empty, with these members replaced or added. The others keep their bytes and their order.
std::string zip_with(std::string_view archive, const ZipMembers& members);

}  // namespace selvage::detail
