#pragma once

#include <selvage/cloud_file.hpp>
#include <selvage/ranks.hpp>

/// A cloud of which each rank has a consecutive share of the rows. All calls are collective.
namespace selvage::detail {

/// This rank's share of a LAS, or of a binary PLY whose records have one size and that has no other element but a
/// camera. All ranks get nothing for any other file, for a faulty one, for one with fewer points than there are ranks,
/// and for one that they do not all see: read_cloud must then read it, or name its fault.
std::optional<Cloud> read_cloud_share(const std::filesystem::path& file, const Ranks& ranks);

/// Writes, in the format that they were read from, what write_cloud would write of the joined shares. Either all or
/// none of them have been through select_rows, except that any but one may be empty. A new attribute must fit 32-bit
/// floats. Returns what the file does not keep, and throws on all ranks as write_cloud does.
std::vector<std::string> write_cloud_shares(const std::filesystem::path& file, const Cloud& share, const Ranks& ranks);

/// Cloud::diagonal of all the ranks' points.
double diagonal_of_shares(const Points& points, MPI_Comm comm);

}  // namespace selvage::detail
