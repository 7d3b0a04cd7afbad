#include "laz.hpp"

#include "las_layout.hpp"

namespace selvage::detail {
namespace {

using enum NumberType;

/// Byte offsets in LASzip's variable-length record.
namespace laz {
constexpr std::size_t compressor = 0, chunk_size = 12, special_records = 16, item_count = 32, items = 34;
}

}  // namespace

bool has_appended_index(std::string_view description) { return las::get(description, laz::special_records, int64) > 0; }

}  // namespace selvage::detail

#ifdef SELVAGE_HAS_LASZIP

#include <fmt/format.h>
#include <laszip/laszip_api.h>
#include <cstring>
#include <sstream>

namespace selvage::detail {
namespace {

static_assert(std::endian::native == std::endian::little, "the fields of LASzip's point are copied as bytes");

class Laszip {
 public:
  Laszip() {
    if (laszip_create(&handle) != 0) throw std::bad_alloc();
    laszip_get_point_pointer(handle, &point);
  }
  Laszip(const Laszip&) = delete;
  Laszip& operator=(const Laszip&) = delete;
  ~Laszip() {
    laszip_close_reader(handle);
    laszip_close_writer(handle);
    laszip_destroy(handle);
  }

  void require(laszip_I32 status) const {
    if (status == 0) return;
    char* message = nullptr;
    laszip_get_error(handle, &message);
    throw Error(fmt::format("LASzip failed: {}", message));
  }

  void prepare_writing(const LazPoints& points) const {
    require(laszip_request_native_extension(handle, 1));
    require(laszip_set_point_type_and_size(handle, laszip_U8(points.format), laszip_U16(points.size)));
  }

  laszip_POINTER handle = nullptr;
  laszip_point* point = nullptr;
};

bool has_waveform(std::size_t format) { return format == 4 || format == 5 || format >= 9; }
bool has_infrared(std::size_t format) { return format == 8 || format == 10; }

/// Calls `copy(member, offset in the record, size)` for all of a record but the two bytes of bits of formats 6 to 10.
template <class Copy>
void pair_fields(laszip_point& point, const LazPoints& points, const Copy& copy) {
  const std::size_t format = points.format, plain = las::sizes[format];
  copy(&point, 0, format < 6 ? las::sizes[0] : las::return_bits);
  if (format >= 6) {
    copy(&point.extended_classification, 16, 1);
    copy(&point.user_data, 17, 1);
    copy(&point.extended_scan_angle, 18, 2);
    copy(&point.point_source_ID, 20, 2);
  }
  if (format != 0 && format != 2) copy(&point.gps_time, format < 6 ? 20 : 22, 8);
  if (las::colours[format] != 0) copy(point.rgb, las::colours[format], has_infrared(format) ? 8 : 6);
  if (has_waveform(format)) copy(point.wave_packet, plain - sizeof point.wave_packet, sizeof point.wave_packet);
  if (points.size > plain) copy(point.extra_bytes, plain, points.size - plain);
}

void to_record(laszip_point& point, const LazPoints& points, char* record) {
  pair_fields(point, points, [&](void* member, std::size_t at, std::size_t n) { std::memcpy(record + at, member, n); });
  if (points.format < 6) return;
  record[las::return_bits] = char(point.extended_return_number | point.extended_number_of_returns << 4);
  record[las::return_bits + 1] = char(point.extended_classification_flags | point.extended_scanner_channel << 4 |
                                      point.scan_direction_flag << 6 | point.edge_of_flight_line << 7);
}

void from_record(laszip_point& point, const LazPoints& points, const char* record) {
  pair_fields(point, points, [&](void* member, std::size_t at, std::size_t n) { std::memcpy(member, record + at, n); });
  if (points.format < 6) return;
  const unsigned returns = std::uint8_t(record[las::return_bits]), flags = std::uint8_t(record[las::return_bits + 1]);
  point.extended_point_type = 1;
  point.extended_return_number = returns & 15;
  point.extended_number_of_returns = returns >> 4;
  point.extended_classification_flags = flags & 15;
  point.extended_scanner_channel = flags >> 4 & 3;
  point.scan_direction_flag = flags >> 6 & 1;
  point.edge_of_flight_line = flags >> 7;
  // LASzip requires the legacy flags to agree.
  point.synthetic_flag = flags & 1;
  point.keypoint_flag = flags >> 1 & 1;
  point.withheld_flag = flags >> 2 & 1;
}

/// LASzip trusts the sizes in a file. So they are checked here, and it is given a header of our own.
class LazDecoder {
 public:
  LazDecoder(const std::filesystem::path& file, const LazPoints& points, std::string_view description,
             std::string_view packed, std::size_t start)
      : file_(file), points_(points), record_(laz_record(points)), packed_(packed), start_(start) {
    const std::string_view usual = std::string_view(record_).substr(las::vlr_size);
    bool fits = description.size() >= usual.size() &&
                description.substr(laz::item_count, 2) == usual.substr(laz::item_count, 2);
    // An item has a type, a size and a version.
    for (std::size_t at = laz::items; fits && at < usual.size(); at += 6) {
      fits = description.substr(at, 4) == usual.substr(at, 4);
      // After any other version, LASzip frees readers that it has not made.
      const std::size_t version = las::get_size(description, at + 4, uint16), oldest = points.format >= 6 ? 3 : 1;
      if (fits && version != oldest && version != oldest + 1)
        refuse(file, fmt::format("version {} of the compression is not known", version));
    }
    compressor_ = fits ? las::get_size(description, laz::compressor, uint16) : 0;
    if (points.format >= 6 ? compressor_ != layered : compressor_ != pointwise && compressor_ != chunked)
      refuse(file, fmt::format("the description of the compression does not fit point format {}", points.format));
    record_.replace(las::vlr_size, usual.size(), description.substr(0, usual.size()));
    // The waveforms of these formats have only version 1, which lazrs calls 2.
    if (points.format == 4 || points.format == 5) {
      const std::size_t item = points.format == 4 ? 2 : 3;
      las::put(record_, las::vlr_size + laz::items + 6 * item + 4, uint16, 1);
    }
  }

  std::string records() {
    if (packed_.size() < points_.size + (compressor_ == pointwise ? 0 : offset_size)) refuse_damage(packed_.size());
    // The records and the cloud's doubles; and the coder's tables, of which each extra byte has its own.
    require_room_for(file_, double(points_.count) * double(points_.size + 100) + 1e4 * double(points_.size));
    if (compressor_ == layered) {
      for (std::size_t at = offset_size; records_.size() < points_.count * points_.size;) at = decode_layered_chunk(at);
    } else if (compressor_ == chunked) {
      decode_chunks();
    } else {
      decode(std::string(packed_), points_.count, 0);
    }
    return std::move(records_);
  }

 private:
  static constexpr std::size_t pointwise = 1, chunked = 2, layered = 3;
  /// Chunks follow the offset of their table.
  static constexpr std::size_t offset_size = 8;

  [[noreturn]] void refuse_damage(std::size_t at) const {
    refuse_byte(file_, start_ + std::min(at, packed_.size()),
                "the compressed points are damaged, cut off or miscounted");
  }

  std::size_t head_size() const { return las::longest_header + record_.size(); }

  /// The chunks after an offset of their table. `table` counts from that offset, so zero says that there is none.
  std::string with_table_offset(std::string_view chunks, std::size_t table) const {
    std::string data;
    append_number(data, double(head_size() + table), int64, std::endian::little);
    return data.append(chunks);
  }

  /// Appends `count` records, and returns how many bytes they took. `at` is the place of `data`, for messages.
  std::size_t decode(std::string data, std::size_t count, std::size_t at) {
    std::string head = "LASF";
    head.resize(las::longest_header);
    head.replace(24, 2, "\1\4");
    las::put(head, las::header_size, uint16, head.size());
    las::put(head, las::data, uint32, head_size());
    las::put(head, las::vlrs, uint32, 1);
    las::put(head, las::format, uint8, points_.format | las::compressed_bit);
    las::put(head, las::record_size, uint16, points_.size);
    las::put(head, las::long_count, uint64, count);
    std::istringstream stream(std::move(data.insert(0, head + record_)));
    const Laszip reader;
    laszip_BOOL is_compressed = 0;
    if (laszip_open_reader_stream(reader.handle, stream, &is_compressed) != 0)
      refuse(file_, "LASzip does not know this version of the compression");
    for (std::size_t k = 0; k < count; ++k) {
      if (laszip_read_point(reader.handle) != 0) refuse_damage(at);
      records_.resize(records_.size() + points_.size);
      to_record(*reader.point, points_, &records_[records_.size() - points_.size]);
    }
    return std::size_t(stream.tellg()) - head_size();
  }

  void decode_chunks() {
    double offset = las::get(packed_, 0, int64);
    // A writer that cannot seek puts the offset last.
    if (offset == -1) offset = las::get(packed_, packed_.size() - offset_size, int64);
    offset -= double(start_);
    // One that was interrupted leaves it pointing to itself.
    if (offset != 0 && (offset < offset_size || offset + 8 > double(packed_.size()))) refuse_damage(packed_.size());
    const auto table = std::size_t(offset);
    if (table > 0 && las::get_size(packed_, table + 4, uint32) > table) refuse_damage(table);
    const std::size_t end = decode(with_table_offset(packed_.substr(offset_size), table), points_.count, 0);
    if (table > 0 && end != table) refuse_damage(end);
  }

  /// A chunk has its first record, its count of points, the sizes of its layers, and the layers. Returns its end.
  std::size_t decode_layered_chunk(std::size_t at) {
    const std::size_t format = points_.format;
    const std::size_t layers = 9 + std::size_t(las::colours[format] != 0) + std::size_t(has_infrared(format)) +
                               std::size_t(has_waveform(format)) + points_.size - las::sizes[format];
    const std::size_t counts = at + points_.size;
    std::size_t end = counts + 4 * (1 + layers);
    for (std::size_t k = 1; k <= layers && end <= packed_.size(); ++k)
      end += las::get_size(packed_, counts + 4 * k, uint32);
    if (end > packed_.size()) refuse_damage(packed_.size());
    const std::size_t count = las::get_size(packed_, counts, uint32);
    if (count == 0 || count > points_.count - records_.size() / points_.size) refuse_damage(counts);
    las::put(record_, las::vlr_size + laz::chunk_size, uint32, count);
    decode(with_table_offset(packed_.substr(at, end - at), 0), count, at);
    return end;
  }

  const std::filesystem::path& file_;
  LazPoints points_;
  std::string record_;
  std::string_view packed_;
  std::size_t start_, compressor_ = 0;
  std::string records_;
};

}  // namespace

Format needing_laszip(Format format) { return format; }

std::string decompress_laz(const std::filesystem::path& file, const LazPoints& points, std::string_view description,
                           std::string_view packed, std::size_t start) {
  return LazDecoder(file, points, description, packed, start).records();
}

std::string laz_record(const LazPoints& points) {
  const Laszip writer;
  writer.prepare_writing(points);
  laszip_U8* bytes = nullptr;
  laszip_U32 size = 0;
  writer.require(laszip_create_laszip_vlr(writer.handle, &bytes, &size));
  return {bytes, bytes + size};
}

std::string compress_laz(const LazPoints& points, std::string_view records, std::size_t start) {
  std::ostringstream stream;
  const Laszip writer;
  writer.prepare_writing(points);
  writer.require(laszip_open_writer_stream(writer.handle, stream, /*compress=*/1, /*do_not_write_header=*/1));
  for (std::size_t k = 0; k < points.count; ++k) {
    from_record(*writer.point, points, &records[k * points.size]);
    writer.require(laszip_write_point(writer.handle));
  }
  writer.require(laszip_close_writer(writer.handle));
  std::string packed = std::move(stream).str();
  las::put(packed, 0, int64, las::get_size(packed, 0, int64) + start);
  return packed;
}

}  // namespace selvage::detail

#else

namespace selvage::detail {
namespace {

constexpr std::string_view laszip_library = "LASzip (liblaszip-dev, or conda-forge's laszip)";

[[noreturn]] void refuse_without_laszip() {
  throw InputError(std::string("LAZ needs ").append(laszip_library) + ", which this build of Selvage lacks");
}

}  // namespace

Format needing_laszip(Format format) { return without_library(std::move(format), laszip_library); }

std::string decompress_laz(const std::filesystem::path& file, const LazPoints& /*points*/,
                           std::string_view /*description*/, std::string_view /*packed*/, std::size_t /*start*/) {
  return naming_file(file, []() -> std::string { refuse_without_laszip(); });
}

std::string laz_record(const LazPoints& /*points*/) { refuse_without_laszip(); }

std::string compress_laz(const LazPoints& /*points*/, std::string_view /*records*/, std::size_t /*start*/) {
  refuse_without_laszip();
}

}  // namespace selvage::detail

#endif
