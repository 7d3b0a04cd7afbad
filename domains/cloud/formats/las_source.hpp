#pragma once

#include <set>

#include "las_layout.hpp"
#include "point_records.hpp"

namespace selvage::detail {

/// A LAS or a LAZ, which is held uncompressed and can be written as either.
class LasSource : public CloudSource {
 public:
  LasSource(const std::filesystem::path& file, las::Parts parts);

  bool is_written_as(std::string_view other) const override { return other == ".las" || other == ".laz"; }
  Phrases update(TemporaryFile& out, const Cloud& cloud, std::string_view as) const override;
  FileShare updated_share(const Cloud& cloud, MPI_Comm comm) const override;
  Phrases lost(const Cloud& cloud) const override;
  ScanFacts facts() const override;
  Cloud cloud() const override { return records.cloud(); }
  std::shared_ptr<const CloudSource> with_rows(RowOrigins origins, Phrases& lost) const override;

  /// Both plain and extended ones.
  std::vector<las::VariableRecord> variable_records(const std::filesystem::path& file) const;

  std::string head, tail;
  PointRecords records;

 private:
  void read_extra_bytes(const std::filesystem::path& file, std::size_t vlr);
  void count_returns(std::string& start, const PointRecords& fresh, MPI_Comm comm) const;
  /// Describes new fields in the Extra Bytes record (LASF_Spec, id 4), which is added if there is none, and corrects
  /// the offsets of all that follows it, but not for the growth of the points.
  void describe(std::string& start, const std::vector<RecordField>& added, const PointRecords& fresh,
                Phrases& lost) const;

  bool had_index_;
  /// The bytes of all the points that `head` counts.
  std::size_t listed_bytes_;
  /// Whether the header's bounds and counts are still those of other rows.
  bool has_other_rows_ = false;
  std::size_t vlr_end_ = 0, extra_vlr_ = 0;
  std::size_t described_ = 0;  ///< How much of a record the format and the extra bytes' descriptors account for.
  /// Those of the descriptors, and the names of the coordinates, which laspy allows no other field.
  std::set<std::string> labels_{"X", "Y", "Z"};
};

}  // namespace selvage::detail
