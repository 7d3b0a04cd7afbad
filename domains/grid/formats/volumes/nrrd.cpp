#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>

#include <selvage/detail/text.hpp>
#include <selvage/detail/volume_formats.hpp>

#include "nrrd_header.hpp"

namespace selvage::detail {
namespace {

/// In the order of NumberType, with the usual name first.
constexpr std::array<std::string_view, 10> nrrd_type_names{
    "int8,int8_t,signed char",
    "uint8,uint8_t,uchar,unsigned char",
    "int16,int16_t,short,short int,signed short,signed short int",
    "uint16,uint16_t,ushort,unsigned short,unsigned short int",
    "int32,int32_t,int,signed int",
    "uint32,uint32_t,uint,unsigned int",
    "int64,int64_t,longlong,long long,long long int,signed long long,signed long long int",
    "uint64,uint64_t,ulonglong,unsigned long long,unsigned long long int",
    "float",
    "double"};

bool is_nrrd_field_among(const HeaderFields& fields, std::string_view key, std::string_view names) {
  return fmt::format(",{},", names).find(fmt::format(",{},", lower_case(fields.value(key)))) != std::string::npos;
}

NumberType nrrd_type(const HeaderFields& fields) {
  for (std::size_t k = 0; k < nrrd_type_names.size(); ++k) {
    if (is_nrrd_field_among(fields, "type", nrrd_type_names[k])) return NumberType(k);
  }
  fields.refuse_field("type", "an integer type, float or double");
}

Payload::Encoding nrrd_encoding(const HeaderFields& fields) {
  if (is_nrrd_field_among(fields, "encoding", "raw")) return Payload::Encoding::raw;
  if (is_nrrd_field_among(fields, "encoding", "gzip,gz")) return Payload::Encoding::gzip;
  if (is_nrrd_field_among(fields, "encoding", "ascii,text,txt")) return Payload::Encoding::text;
  fields.refuse_field("encoding", "raw, gzip or ascii");
}

std::filesystem::path nrrd_data_file(const std::filesystem::path& file, const HeaderFields& fields) {
  return fields.has("data file") ? named_data_file(file, fields.value("data file")) : "";
}

ImageContainer open_nrrd(InputFile& input, const ArrayAxes& /*axes*/) {
  const auto [fields, end] = read_nrrd_fields(input);
  ImageHeader header{.format = "nrrd", .type = nrrd_type(fields)};
  Payload payload{.encoding = nrrd_encoding(fields),
                  .order = is_keyword(fields.value("endian"), "big") ? std::endian::big : std::endian::little,
                  .fastest_first = read_nrrd_axes(input.name(), fields, header),
                  .data_file = nrrd_data_file(input.name(), fields),
                  .offset = fields.has("data file") ? 0 : end,
                  .line_skip = fields.integer_or("line skip", 0, 0),
                  .byte_skip = fields.integer_or("byte skip", -1, 0)};
  if (size_of(header.type) > 1 && payload.encoding != Payload::Encoding::text &&
      !is_nrrd_field_among(fields, "endian", "little,big"))
    fields.refuse_field("endian", "little or big");

  ImageContainer container = open_payload(input, header, {input.name(), fields, std::move(payload)});
  container.annotated =
      (fields.has("space directions") && !header.placement) ||
      fields.has_other_than({"type", "dimension", "sizes", "kinds", "encoding", "endian", "data file", "line skip",
                             "byte skip", "spacings", "space", "space directions", "space origin", "space units"});
  return container;
}

ImageContainer plan_nrrd(const std::filesystem::path& file, ImageHeader header, const ImageContainer* source) {
  using enum Payload::Encoding;
  drop_scaling(header);
  header.alpha = header.alpha && header.colour;
  const FieldsAndPayload* stored = reusable_fields(header, source);
  HeaderFields fields = stored != nullptr ? stored->fields : HeaderFields(file, ": ");
  Payload payload = stored != nullptr ? stored->payload : Payload{.fastest_first = new_payload_axes(header)};
  const std::vector<Axis>& axes = payload.fastest_first;

  if (stored == nullptr) fields.add({.text = "NRRD0004"});
  if (stored == nullptr || header.type != source->header.type) {
    const std::string_view names = nrrd_type_names[int(header.type)];
    fields.set("type", std::string(names.substr(0, names.find(','))));
    fields.set("endian", payload.order == std::endian::big ? "big" : "little");
  }
  std::vector<Index> sizes(axes.size());
  std::ranges::transform(axes, sizes.begin(), [&](Axis axis) { return axis_length(header, axis); });
  fields.set("dimension", std::to_string(axes.size()));
  fields.set("sizes", fmt::to_string(fmt::join(sizes, " ")));
  if (stored == nullptr) {
    describe_nrrd_axes(fields, header, axes);
    fields.set("encoding", "raw");
  } else if (header.grid.size != source->header.grid.size) {
    regrid_nrrd_axes(fields, axes, source->header.grid, header.grid);
  }
  fields.erase({"min", "max", "number", "line skip", "byte skip", "data file"});

  payload.data_file.clear();
  const bool detached = is_detached_header(file);
  if (detached) {
    payload.data_file = file;
    payload.data_file.replace_extension(payload.encoding == gzip   ? ".raw.gz"
                                        : payload.encoding == text ? ".txt"
                                                                   : ".raw");
    // Before version 4, only this beginning makes a name relative to the header.
    const bool early = fields.lines().front().text < "NRRD0004";
    fields.set("data file", fmt::format("{}{}", early ? "./" : "", payload.data_file.filename().string()));
  }
  return plan_payload(file, header, source,
                      {payload, [lines = fields.text() + (detached ? "" : "\n")](std::size_t) { return lines; }});
}

bool has_nrrd_signature(std::string_view start) {
  return start.starts_with("NRRD00") || start.starts_with("\xef\xbb\xbfNRRD00");
}

}  // namespace

Format nrrd_format() {
  const auto data_file = [](const InputFile& input) {
    return nrrd_data_file(input.name(), read_nrrd_fields(input).first);
  };
  return image_format({.name = "NRRD", .extensions = {".nrrd", ".nhdr"}, .has_signature = has_nrrd_signature},
                      {.name = "nrrd", .open = open_nrrd, .data_file = data_file, .plan = plan_nrrd});
}

}  // namespace selvage::detail
