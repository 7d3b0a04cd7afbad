#pragma once

#include "../container.hpp"
#include "header_fields.hpp"

/// The numbers of a NRRD or a MetaImage, which follow its header or fill a data file.
namespace selvage::detail {

struct Payload {
  enum class Encoding { raw, text, gzip, zlib };

  Encoding encoding = Encoding::raw;
  std::endian order = std::endian::little;
  std::vector<Axis> fastest_first = {};
  /// Empty if the numbers follow the header.
  std::filesystem::path data_file = {};
  /// Where they begin in their file.
  std::size_t offset = 0;
  /// Lines to skip from there, and then bytes of what is inflated. −1 bytes puts the numbers at the very end.
  Index line_skip = 0, byte_skip = 0;
};

/// The metadata of both formats.
struct FieldsAndPayload {
  std::filesystem::path file;
  HeaderFields fields;
  Payload payload;
};

/// Sets the length of one axis. Spare ones have none.
void set_axis_length(ImageHeader& header, Axis axis, Index length);

/// The data file that a header's field names. Throws InputError if it names several.
std::filesystem::path named_data_file(const std::filesystem::path& file, std::string_view value);

/// Does what ImageCodec::open must, once the header is understood.
ImageContainer open_payload(InputFile& input, const ImageHeader& header, FieldsAndPayload stored);

/// The source's header, if it is of the same format and has the axes that the output needs. Otherwise null.
const FieldsAndPayload* reusable_fields(const ImageHeader& header, const ImageContainer* source);

/// The axes of a new file: channels, space and frames.
std::vector<Axis> new_payload_axes(const ImageHeader& header);

struct PayloadOutput {
  Payload payload;
  /// The whole header, given the size of the encoded numbers. If they are raw, that must not matter.
  std::function<std::string(std::size_t)> header_text;
};

/// A data file may replace only that of the header which is replaced with it.
ImageContainer plan_payload(const std::filesystem::path& file, const ImageHeader& header, const ImageContainer* source,
                            const PayloadOutput& output);

}  // namespace selvage::detail
