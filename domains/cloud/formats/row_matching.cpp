// Finds which rows of a cloud's source are still there, after rows were removed, added or reordered.
#include <algorithm>
#include <bit>
#include <unordered_map>
#include <utility>

#include "cloud_source.hpp"

namespace selvage::detail {
namespace {

std::uint64_t mix_into_hash(std::uint64_t hash, double value) {
  // All NaNs count as one value, and so do 0 and -0.
  hash ^= std::isnan(value) ? 1 : std::bit_cast<std::uint64_t>(value + 0.0);
  hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15;
  return (hash ^ hash >> 29) + 1;
}

/// A hash of each row, over the columns with these names.
std::vector<std::uint64_t> hash_rows(const std::vector<PointColumn>& columns, const std::vector<std::string>& names) {
  std::vector<std::uint64_t> hashes(columns.front().values.size());
  for (const std::string& name : names) {
    const PointColumn::Values& values = find_column(columns, name)->values;
    for (Index row = 0; row < values.size(); ++row) hashes[row] = mix_into_hash(hashes[row], values[row]);
  }
  return hashes;
}

/// Matches rows by all the columns that both clouds have, and what is left by the coordinates alone. Equal rows are
/// matched in order, and further copies all come from the last.
std::vector<Index> match_rows(const Cloud& before, const Cloud& now) {
  const std::vector<PointColumn> old_columns = columns_of(before), columns = columns_of(now);
  std::vector<std::string> shared;
  for (const PointColumn& column : columns) {
    if (find_column(old_columns, column.name) != nullptr) shared.push_back(column.name);
  }
  std::vector<Index> origins(now.points.rows(), new_row);
  for (const auto& names : {shared, std::vector<std::string>(axis_names.begin(), axis_names.end())}) {
    if (std::ranges::count(origins, new_row) == 0) break;
    const std::vector<std::uint64_t> old_hashes = hash_rows(old_columns, names), hashes = hash_rows(columns, names);
    // The old rows with one hash form a chain, from the first that is not yet taken.
    std::unordered_map<std::uint64_t, Index> first(old_hashes.size());
    std::vector<Index> next(old_hashes.size());
    for (Index row = std::ssize(next) - 1; row >= 0; --row)
      next[row] = std::exchange(first.try_emplace(old_hashes[row], row).first->second, row);
    for (std::size_t row = 0; row < origins.size(); ++row) {
      const auto found = origins[row] == new_row ? first.find(hashes[row]) : first.end();
      if (found != first.end()) origins[row] = std::exchange(found->second, next[found->second]);
    }
  }
  return origins;
}

}  // namespace

PointHashes::PointHashes(const Points& points) {
  for (const auto point : points.rowwise()) {
    const std::uint64_t hash = mix_into_hash(mix_into_hash(mix_into_hash(0, point[0]), point[1]), point[2]);
    ordered = ordered * 0x9e3779b97f4a7c15 + hash;
    unordered += hash;
  }
}

Cloud with_source(Cloud cloud, std::shared_ptr<CloudSource> source) {
  source->hashes = PointHashes(cloud.points);
  cloud.source = std::move(source);
  return cloud;
}

std::shared_ptr<const CloudSource> source_for_rows(const Cloud& cloud, Phrases& lost) {
  const CloudSource& source = *cloud.source;
  if (source.rows == cloud.points.rows()) {
    const PointHashes hashes(cloud.points);
    if (hashes.unordered != source.hashes.unordered || hashes.ordered == source.hashes.ordered) return cloud.source;
  }
  const std::vector<Index> origins = match_rows(source.cloud(), cloud);
  auto result = source.with_rows(origins, lost);
  const auto added = std::ranges::count(origins, new_row);
  for (const std::string& phrase : source.extras) {
    if (std::ranges::count(result->extras, phrase) == 0) {
      add_phrase(lost, phrase);
    } else if (added > 0 && std::ranges::count(source.row_extras, phrase) > 0) {
      add_phrase(lost, added == std::ssize(origins) ? phrase : phrase + " of the new or moved points");
    }
  }
  return result;
}

ScanFacts scan_facts(const Cloud& cloud) {
  Phrases lost;
  return cloud.source && cloud.points.rows() > 0 ? source_for_rows(cloud, lost)->facts() : ScanFacts();
}

Cloud select_rows(const Cloud& cloud, std::span<const Index> rows, Phrases& lost) {
  Cloud some{cloud.points(rows, Eigen::all), cloud.normals.rows() > 0 ? cloud.normals(rows, Eigen::all) : Points()};
  for (const Attribute& each : cloud.attributes) some.attributes.push_back({each.name, each.on, each.values(rows)});
  if (!cloud.source) return some;
  const auto whole = source_for_rows(cloud, lost), source = whole->with_rows(rows, lost);
  for (const std::string& phrase : whole->extras) {
    if (std::ranges::count(source->extras, phrase) == 0) add_phrase(lost, phrase);
  }
  return with_source(std::move(some), std::const_pointer_cast<CloudSource>(source));
}

}  // namespace selvage::detail
