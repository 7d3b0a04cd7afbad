#include <fmt/format.h>
#include <map>

#include "colours.hpp"
#include "column_names.hpp"
#include "e57_scan.hpp"
#include "precision.hpp"

namespace selvage::detail {
namespace {

class E57Source : public CloudSource {
 public:
  /// Throws InputError with the cause alone.
  explicit E57Source(const e57::File& file) : file_(file) {
    const std::vector<e57::PosedScan> scans = e57::scans_of(file_);
    std::set<std::string> seen;
    for (const e57::PosedScan& scan : scans) {
      scan.check();
      starts_.push_back(rows += scan.size());
      positions_.push_back(scan.position());
      for (const std::string& attribute : scan.attribute_names()) {
        if (scan.size() > 0 && seen.insert(attribute).second) attributes_.push_back(attribute);
      }
      if (scan.has_text()) add_phrase(row_extras, "fields of text");
    }
    if (rows >= Index{1} << 31) throw InputError(fmt::format("the scans count {} points", rows));
    if (scans.size() > 1) {
      number_ = unique_name("scan", SIZE_MAX, seen);
      row_extras.emplace_back("the scans and their poses");
    }
    extras = row_extras;
    extras.emplace_back("E57 metadata");
    if (!file_.root().child("images2D").select_node("*").node().empty()) extras.emplace_back("images");
    extension = ".e57";
    name = scans.size() == 1 ? "E57" : fmt::format("E57 ({} scans)", scans.size());
  }

  /// At most, with coordinates and normals.
  std::size_t columns() const { return 7 + attributes_.size(); }

  Cloud cloud() const override {
    e57::File file = file_;
    Cloud cloud{Points(rows, 3)};
    std::map<std::string, std::size_t> places;
    for (const std::string& attribute : attributes_) {
      places[attribute] = cloud.attributes.size();
      cloud.attributes.push_back({.name = attribute, .values = Eigen::ArrayXd::Constant(rows, NAN)});
    }
    for_each_scan(file, [&](const e57::PosedScan& scan, const Rows& own) {
      cloud.points(own, Eigen::all) = scan.points();
      for (const std::string& attribute : scan.attribute_names())
        cloud.attributes[places[attribute]].values(own) = scan.attribute(attribute);
      const Points normals = scan.normals();
      if (normals.rows() == 0) return;
      if (cloud.normals.rows() == 0) cloud.normals = Points::Constant(rows, 3, NAN);
      cloud.normals(own, Eigen::all) = normals;
    });
    if (!number_.empty()) cloud.attributes.push_back({.name = number_, .values = scan_numbers().cast<double>()});
    return cloud;
  }

  Phrases update(TemporaryFile& out, const Cloud& cloud, std::string_view /*as*/) const override {
    Phrases lost;
    std::set<std::string> names;
    for (const Attribute& attribute : cloud.attributes) names.insert(attribute.name);
    e57::File file = file_;
    for_each_scan(file, [&](e57::PosedScan& scan, const Rows& own) {
      scan.store_points(cloud.points(own, Eigen::all));
      for (const Attribute& attribute : cloud.attributes) {
        if (!number_.empty() && attribute.name == number_) continue;
        const std::string written = scan.store_attribute(attribute.name, attribute.values(own), names);
        if (written != attribute.name) add_renamed_column(lost, attribute.name, written);
      }
      if (cloud.normals.rows() > 0) scan.store_normals(cloud.normals(own, Eigen::all));
    });
    file.append_to(out);
    return lost;
  }

  Phrases lost(const Cloud& cloud) const override {
    Phrases phrases;
    for (const Attribute& attribute : cloud.attributes) {
      if (!number_.empty() && attribute.name == number_ && (attribute.values != scan_numbers().cast<double>()).any())
        add_phrase(phrases, "changes to the numbers of the scans");
    }
    return phrases;
  }

  ScanFacts facts() const override {
    if (has_one_position() && !positions_[0].isZero(0)) return {.viewpoint = positions_[0]};
    return {};
  }

  Points scanners() const override {
    if (has_one_position()) return {};
    const Eigen::ArrayXi numbers = scan_numbers();
    Points places(rows, 3);
    for (Index row = 0; row < rows; ++row) places.row(row) = positions_[numbers[row]];
    return places;
  }

  std::shared_ptr<const CloudSource> with_rows(RowOrigins origins, Phrases& lost) const override {
    const Eigen::ArrayXi numbers = scan_numbers();
    std::vector<Index> places(rows);
    for (std::size_t s = 0; s < positions_.size(); ++s) {
      const Rows own = rows_of(s);
      for (Index k = 0; k < own.size(); ++k) places[own[k]] = k;
    }
    // For each scan, the rows that it keeps, and theirs in the new cloud. A new row joins the scan of the one above.
    std::vector<std::vector<Index>> kept(positions_.size()), targets(positions_.size());
    int number = numbers[0];
    for (Index row = 0; row < std::ssize(origins); ++row) {
      if (origins[row] != new_row) number = numbers[origins[row]];
      kept[number].push_back(origins[row] == new_row ? new_row : places[origins[row]]);
      targets[number].push_back(row);
    }
    e57::File file = file_;
    std::vector<e57::PosedScan> scans = e57::scans_of(file);
    for (std::size_t s = 0; s < scans.size(); ++s) scans[s].select(kept[s], lost);
    const auto result = std::make_shared<E57Source>(file);
    for (const std::vector<Index>& own : targets) result->order_.insert(result->order_.end(), own.begin(), own.end());
    if (!std::ranges::is_sorted(result->order_)) add_phrase(lost, "the order of points from different scans");
    return result;
  }

 private:
  using Rows = Eigen::ArrayX<Index>;

  /// The cloud's rows that a scan holds.
  Rows rows_of(std::size_t scan) const {
    Rows own(starts_[scan + 1] - starts_[scan]);
    for (Index k = 0; k < own.size(); ++k) own[k] = order_.empty() ? starts_[scan] + k : order_[starts_[scan] + k];
    return own;
  }

  /// Calls `work(scan, its rows)` for each scan that has points.
  template <class Work>
  void for_each_scan(e57::File& file, const Work& work) const {
    std::vector<e57::PosedScan> scans = e57::scans_of(file);
    for (std::size_t s = 0; s < scans.size(); ++s) {
      if (scans[s].size() > 0) work(scans[s], rows_of(s));
    }
  }

  Eigen::ArrayXi scan_numbers() const {
    Eigen::ArrayXi numbers(rows);
    for (std::size_t s = 0; s < positions_.size(); ++s) numbers(rows_of(s)) = int(s);
    return numbers;
  }

  bool has_one_position() const { return std::ranges::count(positions_, positions_[0]) == std::ssize(positions_); }

  e57::File file_;
  std::vector<Index> starts_{0};
  /// For each record of the file, its row in the cloud. Empty if they are in the same order.
  std::vector<Index> order_;
  std::vector<Eigen::RowVector3d> positions_;
  std::vector<std::string> attributes_;
  /// The attribute that numbers the scans, if there are several.
  std::string number_;
};

Cloud read_e57(const std::filesystem::path& name) {
  const e57::File file(name);
  const auto source = naming_file(name, [&] { return std::make_shared<E57Source>(file); });
  if (source->rows == 0) refuse(name, "the file has no points");
  require_room_for(name, 8 * double(source->rows) * double(source->columns()));
  return with_source(naming_file(name, [&] { return source->cloud(); }), source);
}

/// The same points always get the same identifier.
std::string guid_of(const PointHashes& hashes, std::uint64_t part) {
  const std::string digits = fmt::format("{:016x}{:016x}", hashes.ordered + part, hashes.unordered);
  return fmt::format("{{{}-{}-8{}-8{}-{}}}", digits.substr(8, 8), digits.substr(0, 4), digits.substr(4, 3),
                     digits.substr(16, 3), digits.substr(20));
}

/// One scan, in the common frame, with a point at the origin for each of the cloud's.
void make_blank_e57(e57::File& file, const Cloud& cloud) {
  const PointHashes hashes(cloud.points);
  file.xml.load_string(fmt::format(R"(<e57Root type="Structure" xmlns="http://www.astm.org/COMMIT/E57/2010-e57-v1.0">
<formatName type="String"><![CDATA[ASTM E57 3D Imaging Data File]]></formatName>
<guid type="String"><![CDATA[{}]]></guid>
<versionMajor type="Integer">1</versionMajor>
<versionMinor type="Integer">0</versionMinor>
<e57LibraryVersion type="String"><![CDATA[Selvage]]></e57LibraryVersion>
<data3D type="Vector" allowHeterogeneousChildren="1"><vectorChild type="Structure">
<guid type="String"><![CDATA[{}]]></guid>
<cartesianBounds type="Structure">
<xMinimum type="Float"/><xMaximum type="Float"/><yMinimum type="Float"/><yMaximum type="Float"/>
<zMinimum type="Float"/><zMaximum type="Float"/>
</cartesianBounds>
<points type="CompressedVector" recordCount="{}">
<prototype type="Structure"/><codecs type="Vector" allowHeterogeneousChildren="1"/>
</points>
</vectorChild></data3D>
<images2D type="Vector" allowHeterogeneousChildren="1"/>
</e57Root>)",
                                   guid_of(hashes, 0), guid_of(hashes, 1), cloud.points.rows())
                           .c_str(),
                       pugi::parse_default | pugi::parse_ws_pcdata);
  file.add_section(file.root().first_element_by_path("data3D/vectorChild/points"), {});
  const bool fits = Precision(diagonal_for_digits(cloud), cloud.points.rows()).fits(NumberType::float32, cloud.points);
  e57::scans_of(file)[0].add_coordinates(fits ? NumberType::float32 : NumberType::float64);
}

Phrases write_e57(const std::filesystem::path& name, const Cloud& original) {
  Cloud cloud = with_colour_names(original);
  const VertexColours colours(cloud.attributes);
  const double white = std::max(255.0, colours.full_scale());
  for (int c = 0; c < std::min(colours.channels(), 3); ++c)
    attribute_called(cloud, colour_names[c])->values = (white * colours.fractions(c)).round();
  respell(cloud, "intensity");
  e57::File file;
  make_blank_e57(file, cloud);
  return E57Source(file).write(name, cloud);
}

}  // namespace

Format e57_format() {
  return {.name = "E57",
          .domain = "cloud",
          .extensions = {".e57"},
          .has_signature = [](std::string_view start) { return start.starts_with(e57::signature); },
          .read = read_e57,
          .write = write_e57};
}

}  // namespace selvage::detail
