#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/cloud_file.hpp>
#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/cloud_frame.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/ranks.hpp>

namespace selvage::detail {

/// For each row of a cloud, the row of its source that it comes from, or `new_row`.
using RowOrigins = std::span<const Index>;
constexpr Index new_row = -1;

/// Hashes of a cloud's points, of which only the first depends on their order.
struct PointHashes {
  PointHashes() = default;
  explicit PointHashes(const Points& points);

  std::uint64_t ordered = 0, unordered = 0;
};

/// One rank's records of a file, with all that the whole file has before and after the records.
struct FileShare {
  std::string head, records, tail;
  /// As from CloudSource::update.
  Phrases lost = {};
};

/// The file that a cloud came from. The calls that take a cloud require a valid one, with the same rows.
class CloudSource {
 public:
  virtual ~CloudSource() = default;

  /// Whether write() serves for a file with this extension.
  virtual bool is_written_as(std::string_view other) const { return other == extension; }
  /// Writes the file again, with the cloud's present numbers. Returns the losses that only the writing reveals.
  Phrases write(const std::filesystem::path& file, const Cloud& cloud) const;
  /// The work of write(), for a file with the extension `as`. The message of its InputError does not name the file.
  virtual Phrases update(TemporaryFile& out, const Cloud& cloud, std::string_view as) const = 0;
  /// The same for a source from read_cloud_share. It throws on all ranks or on none. Collective.
  virtual FileShare updated_share(const Cloud& /*cloud*/, MPI_Comm /*comm*/) const {
    throw Error(name + " cannot be written in shares");
  }
  /// What update() has no place for.
  virtual Phrases lost(const Cloud& /*cloud*/) const { return {}; }
  virtual ScanFacts facts() const { return {}; }
  /// For scanner_positions.
  virtual Points scanners() const { return {}; }

  /// The cloud as it was read, with no source.
  virtual Cloud cloud() const = 0;
  /// The same file with other rows. New ones are blank, for update() to fill in. Adds to `lost` what the result lacks,
  /// apart from `extras` and `row_extras`.
  virtual std::shared_ptr<const CloudSource> with_rows(RowOrigins origins, Phrases& lost) const = 0;

  std::string extension;  ///< That of the format, whatever the file's name.
  std::string name;
  Index rows = 0;
  Phrases extras;      ///< What the file holds and a Cloud does not.
  Phrases row_extras;  ///< Those of the extras that belong to single rows, and that a new row therefore lacks.
  LocalFrame frame;
  PointHashes hashes;
};

/// For read_cloud_share. Where that gives nothing, these throw InputError on all ranks. Collective.
Cloud read_ply_share(const std::filesystem::path& file, const Ranks& ranks);
Cloud read_las_share(const std::filesystem::path& file, const Ranks& ranks);

/// Gives a cloud the source that it was just read from.
Cloud with_source(Cloud cloud, std::shared_ptr<CloudSource> source);

/// The cloud's source, or if the cloud has other rows, a source made for those. Adds to `lost` what that one lacks.
/// As many rows as the source has are the same rows, moved, unless they hold the very same points in another order.
std::shared_ptr<const CloudSource> source_for_rows(const Cloud& cloud, Phrases& lost);

constexpr std::array<std::string_view, 3> axis_names{"x", "y", "z"}, normal_names{"nx", "ny", "nz"};

/// A view of one named number for each point.
struct PointColumn {
  using Values = Eigen::Map<const Eigen::ArrayXd, 0, Eigen::InnerStride<>>;

  std::string name;
  Values values;
};

/// The coordinates, the attributes, and then any normals, under the names above.
std::vector<PointColumn> columns_of(const Cloud& cloud);
const PointColumn* find_column(const std::vector<PointColumn>& columns, std::string_view name);

/// The inverse of columns_of. It needs x, y and z; normals count only if all three are there.
Cloud cloud_of(std::vector<Attribute> columns);

bool is_normal_name(std::string_view name);
/// Notes the loss of the column of this name.
void add_lost_column(Phrases& phrases, std::string_view name);
/// Notes that an attribute is written under another name.
void add_renamed_column(Phrases& phrases, std::string_view name, std::string_view written);
/// Notes the loss of depth, if the cloud has colours of more than a byte.
void add_lost_colour_depth(Phrases& phrases, const Cloud& cloud);

/// The cloud with its colours, however they are spelt, as `red`, `green` and so on, and with up to so many of those
/// channels scaled to reach `white`.
Cloud with_colour_scale(Cloud cloud, double white, int channels);

/// The diagonal that sets how many digits the coordinates need. It is in the file's largest unit, such as degrees.
double diagonal_for_digits(const Cloud& cloud);

}  // namespace selvage::detail
