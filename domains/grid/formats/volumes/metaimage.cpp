#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>

#include <selvage/detail/table_cells.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/detail/volume_formats.hpp>

#include "payload.hpp"
#include "placement.hpp"

namespace selvage::detail {
namespace {

/// In the order of NumberType.
constexpr std::array<std::string_view, 10> meta_type_names{"MET_CHAR",  "MET_UCHAR", "MET_SHORT",     "MET_USHORT",
                                                           "MET_INT",   "MET_UINT",  "MET_LONG_LONG", "MET_ULONG_LONG",
                                                           "MET_FLOAT", "MET_DOUBLE"};

std::string_view usual_meta_key(std::string_view key) {
  if (key == "Position" || key == "Origin") return "Offset";
  return key == "Rotation" || key == "Orientation" ? "TransformMatrix" : key;
}

/// Returns where the header ends, too.
std::pair<HeaderFields, std::size_t> read_meta_fields(const InputFile& input) {
  HeaderFields fields(input.name(), " = ");
  const std::size_t end = HeaderFields::read_lines(input, [&](std::string_view text) {
    const std::size_t sign = text.find('=');
    HeaderFields::Line line{.text = std::string(text)};
    if (sign != std::string_view::npos) {
      line.key = usual_meta_key(trim_blanks(text.substr(0, sign)));
      line.value = trim_blanks(text.substr(sign + 1));
    }
    const bool last = line.key == "ElementDataFile";
    fields.add(std::move(line));
    return !last;
  });
  return {std::move(fields), end};
}

bool meta_flag(const HeaderFields& fields, std::string_view key, bool otherwise) {
  if (!fields.has(key)) return otherwise;
  const char first = lower_case(fields.value(key)).front();
  if (std::string_view("t1f0").find(first) == std::string_view::npos) fields.refuse_field(key, "True or False");
  return first == 't' || first == '1';
}

NumberType meta_type(const HeaderFields& fields) {
  std::string_view name = fields.value("ElementType");
  if (name.ends_with("_ARRAY")) name = name.substr(0, name.rfind('_'));
  // MetaIO's long has four bytes on every machine.
  name = name == "MET_LONG" ? "MET_INT" : name == "MET_ULONG" ? "MET_UINT" : name;
  const auto found = std::ranges::find(meta_type_names, name);
  if (found == meta_type_names.end()) fields.refuse_field("ElementType", "a type of number, such as MET_SHORT");
  return NumberType(found - meta_type_names.begin());
}

std::filesystem::path meta_data_file(const std::filesystem::path& file, const HeaderFields& fields) {
  if (!fields.has("ElementDataFile")) fields.refuse_field("ElementDataFile", {});
  const std::string_view value = fields.value("ElementDataFile");
  return is_keyword(value, "local") ? "" : named_data_file(file, value);
}

/// In ITK's space, which is LPS.
struct MetaGeometry {
  explicit MetaGeometry(std::size_t axes) : count(axes), spacing(axes, 1), offset(axes), directions(axes * axes) {
    for (std::size_t k = 0; k < count; ++k) direction(k)[k] = 1;
  }

  MetaGeometry(const HeaderFields& fields, std::size_t axes) : MetaGeometry(axes) {
    const auto read = [&](std::string_view key, std::vector<double>& numbers) {
      if (fields.has(key)) numbers = fields.numbers(key, numbers.size());
    };
    read(fields.has("ElementSpacing") ? "ElementSpacing" : "ElementSize", spacing);
    read("Offset", offset);
    read("TransformMatrix", directions);
  }

  std::span<double> direction(std::size_t axis) { return std::span(directions).subspan(axis * count, count); }

  std::size_t count;
  std::vector<double> spacing, offset, directions;
};

void read_meta_geometry(const HeaderFields& fields, std::size_t axes, ImageHeader& header) {
  MetaGeometry geometry(fields, axes);
  for (std::size_t k = 0; k < std::min<std::size_t>(axes, 3); ++k)
    header.grid.spacing[k] = usable_spacing(geometry.spacing[k]);
  if (axes < 3 || !(fields.has("Offset") || fields.has("TransformMatrix"))) return;
  VoxelAffine lps;
  for (int k = 0; k < 3; ++k) lps.col(k) = geometry.spacing[k] * Eigen::Vector3d(geometry.direction(k).data());
  lps.col(3) = Eigen::Vector3d(geometry.offset.data());
  header.placement = anatomical_placement(swap_ras_and_lps(lps));
}

void describe_meta_geometry(HeaderFields& fields, std::size_t axes, const ImageHeader& header) {
  MetaGeometry geometry(axes);
  std::copy_n(header.grid.spacing.begin(), std::min<std::size_t>(axes, 3), geometry.spacing.begin());
  if (const VoxelAffine* ras = anatomical_affine(header)) {
    const VoxelAffine lps = swap_ras_and_lps(*ras);
    for (int k = 0; k < 3; ++k) {
      geometry.spacing[k] = lps.col(k).norm();
      Eigen::Vector3d::Map(geometry.direction(k).data()) = lps.col(k).normalized();
      geometry.offset[k] = lps(k, 3);
    }
    fields.set("TransformMatrix", joined_numbers(geometry.directions));
    fields.set("Offset", joined_numbers(geometry.offset));
  }
  fields.set("ElementSpacing", joined_numbers(geometry.spacing));
}

void regrid_meta_geometry(HeaderFields& fields, std::size_t axes, const Grid& before, const Grid& now) {
  MetaGeometry geometry(fields, axes);
  std::vector<double> sides = fields.numbers("ElementSize", axes);
  for (std::size_t k = 0; k < std::min<std::size_t>(axes, 3); ++k) {
    const double ratio = length_ratios(before, now)[k];
    for (double& each : geometry.direction(k)) each *= geometry.spacing[k];
    rescale_axis(ratio, geometry.direction(k), geometry.offset);
    geometry.spacing[k] *= ratio;
    if (!sides.empty()) sides[k] *= ratio;
  }
  fields.set("ElementSpacing", joined_numbers(geometry.spacing));
  if (!sides.empty()) fields.set("ElementSize", joined_numbers(sides));
  if (fields.has("Offset") || fields.has("TransformMatrix")) fields.set("Offset", joined_numbers(geometry.offset));
}

ImageContainer open_metaimage(InputFile& input, const ArrayAxes& /*axes*/) {
  using enum Payload::Encoding;
  const auto [fields, end] = read_meta_fields(input);
  if (fields.has("ObjectType") && !is_keyword(fields.value("ObjectType"), "image"))
    fields.refuse_field("ObjectType", "Image");
  const Index axes = fields.integers("NDims", 1, 1).at(0);
  if (axes > 4) fields.refuse_field("NDims", "at most 4: three axes of space, and one of time");
  const std::vector<Index> sizes = fields.integers("DimSize", axes, 1);

  ImageHeader header{
      .format = "metaimage", .channels = fields.integer_or("ElementNumberOfChannels", 1, 1), .type = meta_type(fields)};
  header.colour = header.channels == 3 && header.type == NumberType::uint8;
  for (int k = 0; k < axes; ++k) set_axis_length(header, Axis(k), sizes[k]);
  read_meta_geometry(fields, axes, header);

  const bool big = meta_flag(fields, "BinaryDataByteOrderMSB", meta_flag(fields, "ElementByteOrderMSB", false));
  const Index skip = fields.integer_or("HeaderSize", -1, 0);
  Payload payload{.order = big ? std::endian::big : std::endian::little,
                  .fastest_first = {interleaved_axes.begin(), interleaved_axes.begin() + 1 + axes},
                  .data_file = meta_data_file(input.name(), fields),
                  .byte_skip = std::min<Index>(skip, 0)};
  payload.encoding = !meta_flag(fields, "BinaryData", true)       ? text
                     : meta_flag(fields, "CompressedData", false) ? zlib
                                                                  : raw;
  payload.offset = skip > 0 ? skip : payload.data_file.empty() ? end : 0;

  ImageContainer container = open_payload(input, header, {input.name(), fields, std::move(payload)});
  container.annotated =
      (fields.has("Offset") && !header.placement) ||
      fields.has_other_than({"ObjectType", "NDims", "DimSize", "ElementType", "ElementNumberOfChannels", "BinaryData",
                             "BinaryDataByteOrderMSB", "ElementByteOrderMSB", "CompressedData", "CompressedDataSize",
                             "HeaderSize", "ElementDataFile", "ElementSpacing", "ElementSize", "Offset",
                             "TransformMatrix", "CenterOfRotation", "AnatomicalOrientation"});
  return container;
}

ImageContainer plan_metaimage(const std::filesystem::path& file, ImageHeader header, const ImageContainer* source) {
  drop_scaling(header);
  header.alpha = false;
  const FieldsAndPayload* stored = reusable_fields(header, source);
  HeaderFields fields = stored != nullptr ? stored->fields : HeaderFields(file, " = ");
  Payload payload = stored != nullptr ? stored->payload : Payload{.fastest_first = new_payload_axes(header)};
  std::vector<Index> sizes;
  for (const Axis axis : payload.fastest_first) {
    if (axis != Axis::channel) sizes.push_back(axis_length(header, axis));
  }

  if (stored == nullptr) {
    fields.set("ObjectType", "Image");
    fields.set("NDims", std::to_string(sizes.size()));
    fields.set("BinaryData", "True");
    fields.set("BinaryDataByteOrderMSB", "False");
    describe_meta_geometry(fields, sizes.size(), header);
    if (header.channels > 1) fields.set("ElementNumberOfChannels", std::to_string(header.channels));
  } else if (header.grid.size != source->header.grid.size) {
    regrid_meta_geometry(fields, sizes.size(), source->header.grid, header.grid);
  }
  fields.set("DimSize", fmt::to_string(fmt::join(sizes, " ")));
  if (stored == nullptr || header.type != source->header.type)
    fields.set("ElementType", std::string(meta_type_names[int(header.type)]));
  fields.erase({"ElementMin", "ElementMax", "HeaderSize", "CompressedDataSize", "ElementDataFile"});

  const bool compressed = payload.encoding == Payload::Encoding::zlib;
  payload.data_file.clear();
  if (is_detached_header(file))
    payload.data_file = std::filesystem::path(file).replace_extension(compressed ? ".zraw" : ".raw");
  const auto header_text = [fields, compressed, data = payload.data_file.filename().string()](std::size_t bytes) {
    HeaderFields all = fields;
    if (compressed) all.set("CompressedDataSize", std::to_string(bytes));
    all.set("ElementDataFile", data.empty() ? "LOCAL" : data);
    return all.text();
  };
  return plan_payload(file, header, source, {payload, header_text});
}

/// There is no magic number, but one of these two fields comes early.
bool has_metaimage_signature(std::string_view start) {
  for (const std::string_view key : {"ObjectType", "NDims"}) {
    const std::size_t found = start.substr(0, start.find('\0')).find(key);
    if (found != std::string_view::npos && trim_blanks(start.substr(found + key.size())).starts_with('=')) return true;
  }
  return false;
}

}  // namespace

Format metaimage_format() {
  const auto data_file = [](const InputFile& input) {
    return meta_data_file(input.name(), read_meta_fields(input).first);
  };
  return image_format({.name = "MetaImage", .extensions = {".mha", ".mhd"}, .has_signature = has_metaimage_signature},
                      {.name = "metaimage", .open = open_metaimage, .data_file = data_file, .plan = plan_metaimage});
}

}  // namespace selvage::detail
