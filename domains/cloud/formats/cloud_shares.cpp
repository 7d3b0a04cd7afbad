#include <selvage/detail/cloud_shares.hpp>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/shared_file.hpp>

#include "cloud_source.hpp"

namespace selvage::detail {
namespace {

/// Every one of these ranks has some rows.
Phrases write_filled_shares(const std::filesystem::path& file, const Cloud& share, const Ranks& ranks) {
  FileShare own;
  ranks.together([&] {
    without_deadlock(ranks,
                     [&] { own = naming_file(file, [&] { return share.source->updated_share(share, ranks.all()); }); });
  });
  const std::vector<Index> starts = offsets(std::ssize(own.records), ranks.all());
  const std::size_t end = own.head.size() + starts.back();
  SharedFile out(file, own.head, end + own.tail.size(), ranks);
  ranks.together([&] {
    out.write(own.head.size() + starts[ranks.rank()], own.records);
    if (ranks.rank() == 0) out.write(end, own.tail);
  });
  out.publish();
  Phrases lost = share.source->lost(share);
  for (const std::string& phrase : own.lost) add_phrase(lost, phrase);
  return lost;
}

}  // namespace

std::optional<Cloud> read_cloud_share(const std::filesystem::path& file, const Ranks& ranks) try {
  const std::string extension = lower_extension(file);
  if ((extension != ".ply" && extension != ".las") || !all_ranks_can_read(file, ranks)) return std::nullopt;
  return extension == ".ply" ? read_ply_share(file, ranks) : read_las_share(file, ranks);
} catch (const InputError&) {
  return std::nullopt;
}

Phrases write_cloud_shares(const std::filesystem::path& file, const Cloud& share, const Ranks& ranks) {
  const bool is_empty = share.points.rows() == 0;
  const auto first = int(reduced(is_empty ? ranks.size() : ranks.rank(), MPI_MIN, ranks.all()));
  if (!on_any_rank(is_empty, ranks.all())) return write_filled_shares(file, share, ranks);

  MPI_Comm alike = MPI_COMM_NULL;
  MPI_Comm_split(ranks.all(), is_empty ? 1 : 0, 0, &alike);
  const Ranks writers({.comm = alike, .parts = size_of(alike), .threads = ranks.threads()});
  MPI_Comm_free(&alike);
  Phrases lost;
  ranks.together([&] {
    if (!is_empty) lost = write_filled_shares(file, share, writers);
  });
  lost.resize(std::size_t(reduced(double(lost.size()), MPI_MAX, ranks.all())));
  for (std::string& phrase : lost) broadcast(phrase, first, ranks.all());
  return lost;
}

}  // namespace selvage::detail
