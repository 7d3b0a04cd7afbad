#include "column_names.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include <selvage/detail/attribute_names.hpp>
#include <selvage/detail/table_cells.hpp>

#include "colours.hpp"

namespace selvage::detail {
namespace {

using NameTriple = std::array<std::string_view, 3>;

/// Lower case, without a unit such as "(m)" and without spaces or underscores.
std::string bare_name(std::string_view name) {
  std::string bare = lower_case(name.substr(0, name.find_first_of("([")));
  std::erase_if(bare, [](char c) { return c == ' ' || c == '_'; });
  return bare;
}

/// Whether nine in ten of the vectors that are not missing have unit length; some files have a few bad normals. If
/// `loosely`, short vectors with a negative component count too, since they cannot be colours.
bool look_like_normals(std::span<const PointColumn> triple, bool loosely) {
  Index present = 0, unit = 0, small = 0, negative = 0;
  for (Index row = 0; row < triple[0].values.size(); ++row) {
    const Eigen::Vector3d vector(triple[0].values[row], triple[1].values[row], triple[2].values[row]);
    const double length = vector.norm();
    if (length == 0 || std::isnan(length)) continue;
    ++present;
    unit += std::abs(length - 1) < 0.02 ? 1 : 0;
    small += length < 4 ? 1 : 0;
    negative += vector.minCoeff() < 0 ? 1 : 0;
  }
  return (present > 0 && 10 * unit >= 9 * present) || (loosely && small == present && (negative > 0 || present == 0));
}

bool look_like_colours(std::span<const PointColumn> triple) {
  return std::all_of(triple.begin(), triple.end(), [](const auto& c) { return are_whole(c.values, 0, 65535); }) ||
         std::none_of(triple.begin(), triple.end(), [](const auto& c) { return (c.values < 0 || c.values > 1).any(); });
}

}  // namespace

std::string numbered_name(std::size_t column) { return "column" + std::to_string(column + 1); }

Attribute* attribute_called(Cloud& cloud, std::string_view name) {
  const Attribute* found = attribute_called(cloud.attributes, name);
  return found == nullptr ? nullptr : &cloud.attributes[found - cloud.attributes.data()];
}

void respell(Cloud& cloud, std::string_view name) {
  if (Attribute* attribute = attribute_called(cloud, name)) attribute->name = name;
}

Cloud with_colour_names(Cloud cloud) {
  const auto is_there = [&](std::string_view name) { return attribute_called(cloud, name) != nullptr; };
  if (!std::all_of(colour_names.begin(), colour_names.begin() + 3, is_there)) return cloud;
  for (const std::string_view name : colour_names) respell(cloud, name);
  return cloud;
}

std::string unique_name(std::string_view name, std::size_t longest, std::set<std::string>& taken) {
  for (int number = 1;; ++number) {
    const std::string suffix = number == 1 ? "" : '_' + std::to_string(number);
    std::size_t size = std::min(name.size(), longest - suffix.size());
    while (size > 0 && size < name.size() && (name[size] & 0xc0) == 0x80) --size;
    std::string unique = std::string(name.substr(0, size)) + suffix;
    if (taken.insert(unique).second) return unique;
  }
}

bool are_whole(const PointColumn::Values& values, double low, double high) {
  return (values.isNaN() || (values >= low && values <= high && values == values.floor())).all();
}

std::vector<std::string> canonical_names(const std::vector<std::string>& header) {
  std::vector<std::string> bare(header.size()), names(header.size());
  std::transform(header.begin(), header.end(), bare.begin(), bare_name);
  std::set<std::string> taken;
  const auto adopt = [&](const NameTriple& written, const NameTriple& canonical) {
    const auto place = [&](std::string_view name) { return std::find(bare.begin(), bare.end(), name) - bare.begin(); };
    if (std::any_of(written.begin(), written.end(), [&](auto name) { return place(name) == std::ssize(bare); })) return;
    for (int k = 0; k < 3; ++k) {
      if (taken.emplace(canonical[k]).second) names[place(written[k])] = canonical[k];
    }
  };
  const NameTriple colours{colour_names[0], colour_names[1], colour_names[2]};
  adopt(axis_names, axis_names);
  adopt(normal_names, normal_names);
  adopt({"normalx", "normaly", "normalz"}, normal_names);
  adopt(colours, colours);
  adopt({"r", "g", "b"}, colours);
  for (std::size_t c = 0; c < header.size(); ++c) {
    if (!names[c].empty()) continue;
    names[c] = header[c].empty() || taken.contains(header[c]) ? numbered_name(c) : header[c];
    while (!taken.insert(names[c]).second) names[c] += '_';
  }
  return names;
}

std::vector<std::string> guess_names(std::span<const PointColumn> columns, bool is_pts) {
  std::vector<std::string> names(columns.size());
  std::size_t begin = 0, end = columns.size();
  if (end >= 3 && look_like_normals(columns.last(3), end == 3)) {
    end -= 3;
    std::copy_n(normal_names.begin(), 3, &names[end]);
  } else if (end > 3 && !is_pts && look_like_normals(columns.first(3), false)) {
    std::copy_n(normal_names.begin(), 3, names.begin());
    begin = 3;
  }
  if (is_pts && (end == 1 || end == 4)) names[begin++] = "intensity";
  if (end - begin == 3 && look_like_colours(columns.subspan(begin, 3)))
    std::copy_n(colour_names.begin(), 3, &names[begin]);
  return names;
}

}  // namespace selvage::detail
