#include "payload.hpp"

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/deflate.hpp>
#include <selvage/detail/number_format.hpp>
#include <selvage/detail/pending_outputs.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/detail/volume_formats.hpp>

#include "../dicom/dicom_folder.hpp"
#include "placement.hpp"

namespace selvage::detail {
namespace {

/// In floating point the product cannot wrap round.
double payload_bytes(const ImageHeader& header) {
  auto bytes = double(size_of(header.type));
  for (const Axis axis : interleaved_axes) bytes *= double(axis_length(header, axis));
  return bytes;
}

/// Where `needed` bytes begin, among those from `first` to `end`.
std::size_t raw_payload_start(const std::filesystem::path& file, std::size_t first, std::size_t end, Index skip,
                              double needed) {
  const double last = double(first) + double(std::max<Index>(skip, 0)) + needed;
  if (last > double(end))
    refuse(file, fmt::format("the file is cut off: the header needs {:.0f} bytes, but it has {}", last, end));
  return skip < 0 ? end - std::size_t(needed) : first + skip;
}

std::string parse_text_payload(const std::filesystem::path& file, std::string text, std::size_t first, double needed,
                               const NumberCoding& coding) {
  std::replace(text.begin() + std::ptrdiff_t(first), text.end(), ',', ' ');
  const auto size = double(size_of(coding.type));
  require_room_for(file, std::min(needed, size * double(text.size())));
  TextScanner scanner(file, text);
  scanner.seek(first);
  std::string numbers;
  for (std::string_view word; !(word = scanner.word_across_lines()).empty();) {
    const double number = scanner.number(word);
    if (is_integer(coding.type) && nearest_in(coding.type, number) != number)
      scanner.refuse_word(word, "a number of the header's type");
    append_number(numbers, number, coding.type, coding.order);
  }
  if (double(numbers.size()) != needed) {
    refuse(file, fmt::format("the header needs {:.0f} numbers, but there are {:.0f}", needed / size,
                             double(numbers.size()) / size));
  }
  return numbers;
}

std::string inflate_payload(const std::filesystem::path& file, std::string_view packed, Index skip, double needed) {
  constexpr std::size_t trailer_bytes = 4;
  auto before = double(std::max<Index>(skip, 0));
  if (skip < 0 && has_gzip_magic(packed) && packed.size() > trailer_bytes) {
    // The trailer has the whole size, modulo 2³².
    const double total = load_number(end_of(packed) - trailer_bytes, NumberType::uint32, std::endian::little);
    before = std::fmod(total + 0x1p32 - std::fmod(needed, 0x1p32), 0x1p32);
  }
  return inflate_bytes(file, packed, before + needed).erase(0, std::size_t(before));
}

/// Returns where the numbers begin in `input`, whose bytes they may replace.
std::size_t load_payload(InputFile& input, const Payload& payload, double needed, const NumberCoding& coding) {
  using enum Payload::Encoding;
  const bool attached = payload.data_file.empty();
  const std::filesystem::path file = attached ? input.name() : payload.data_file;
  if (attached && payload.encoding == raw && payload.line_skip == 0)
    return raw_payload_start(file, payload.offset, input.size(), payload.byte_skip, needed);
  if (std::error_code ignored; !attached && !std::filesystem::is_regular_file(file, ignored))
    refuse(input.name(), fmt::format("its data file {} is missing", file.string()));

  std::string bytes = attached ? input.start(input.size()) : read_file(file);
  std::size_t first = raw_payload_start(file, payload.offset, bytes.size(), 0, 0), start = 0;
  for (Index line = 0; line < payload.line_skip && first < bytes.size(); ++line)
    first = std::min(bytes.find('\n', first), bytes.size() - 1) + 1;
  if (payload.encoding == raw) {
    start = raw_payload_start(file, first, bytes.size(), payload.byte_skip, needed);
  } else if (payload.encoding == text) {
    first = raw_payload_start(file, first, bytes.size(), std::max<Index>(payload.byte_skip, 0), 0);
    bytes = parse_text_payload(file, std::move(bytes), first, needed, coding);
  } else {
    bytes = inflate_payload(file, std::string_view(bytes).substr(first), payload.byte_skip, needed);
  }
  input.replace(std::move(bytes));
  return start;
}

std::string encode_payload(std::string numbers, const Payload& payload, const ImageHeader& header) {
  using enum Payload::Encoding;
  if (payload.encoding == raw) return numbers;
  if (payload.encoding != text)
    return deflate_bytes(numbers, payload.encoding == gzip ? DeflateWrapper::gzip : DeflateWrapper::zlib);
  const std::size_t size = size_of(header.type), line = size * axis_length(header, payload.fastest_first.front());
  const NumberFormat format{.type = header.type};
  std::string lines;
  for (std::size_t at = 0; at < numbers.size(); at += size) {
    format.append(lines, load_number(&numbers[at], header.type, payload.order));
    lines += (at + size) % line == 0 ? '\n' : ' ';
  }
  return lines;
}

void check_data_file(const std::filesystem::path& file, const std::filesystem::path& data,
                     const std::optional<FieldsAndPayload>& input) {
  const auto same = [](const std::filesystem::path& a, const std::filesystem::path& b) {
    std::error_code ignored;
    return std::filesystem::equivalent(a, b, ignored);
  };
  const auto belongs_to_output = [&] {
    if (input && same(data, input->payload.data_file)) return same(file, input->file);
    try {
      return !is_stream(file) && same(data, files_of_input(file).back());
    } catch (const InputError&) {
      return false;
    }
  };
  check_writable(file);
  check_writable(data);
  if (std::error_code ignored; std::filesystem::exists(data, ignored) && !belongs_to_output())
    refuse(file, fmt::format("its data would replace {}, which is not its own; use another name", data.string()));
}

}  // namespace

bool is_detached_header(const std::filesystem::path& file) {
  return lower_extension(file) == ".nhdr" || lower_extension(file) == ".mhd";
}

std::vector<std::filesystem::path> files_of_input(const std::filesystem::path& file) {
  if (std::error_code ignored; std::filesystem::is_directory(file, ignored)) return dicom_files_in(file);
  const auto* codec = codec_of<ImageCodec>(format_named_by(file, "grid"));
  const std::filesystem::path data =
      codec != nullptr && codec->data_file != nullptr ? codec->data_file(InputFile(file)) : "";
  return data.empty() ? std::vector{file} : std::vector{file, data};
}

void set_axis_length(ImageHeader& header, Axis axis, Index length) {
  if (axis <= Axis::z) header.grid.size[int(axis)] = length;
  if (axis == Axis::frame) header.frames = length;
  if (axis == Axis::channel) header.channels = length;
}

std::filesystem::path named_data_file(const std::filesystem::path& file, std::string_view value) {
  const bool pattern = value.find('%') != std::string_view::npos && std::ranges::count(value, ' ') >= 3 &&
                       parse_integer(value.substr(value.rfind(' ') + 1));
  if (value == "LIST" || value.starts_with("LIST ") || pattern)
    refuse(file, "its data is spread over several files; save it with one data file");
  return file.parent_path() / value;
}

ImageContainer open_payload(InputFile& input, const ImageHeader& header, FieldsAndPayload stored) {
  const NumberCoding coding = coding_of(header, stored.payload.order);
  const std::size_t start = load_payload(input, stored.payload, payload_bytes(header), coding);
  ImageContainer container{
      .header = header, .layout = {header, stored.payload.fastest_first, coding, start}, .axes = python_axes(header)};
  container.metadata = std::move(stored);
  return container;
}

const FieldsAndPayload* reusable_fields(const ImageHeader& header, const ImageContainer* source) {
  if (source == nullptr || source->header.format != header.format) return nullptr;
  const auto* stored = std::any_cast<FieldsAndPayload>(&source->metadata);
  const bool fits = std::ranges::all_of(interleaved_axes, [&](Axis axis) {
    return axis_length(header, axis) == axis_length(source->header, axis) ||
           (axis <= Axis::z && std::ranges::count(stored->payload.fastest_first, axis) > 0);
  });
  return fits ? stored : nullptr;
}

std::vector<Axis> new_payload_axes(const ImageHeader& header) {
  std::vector<Axis> axes;
  for (const Axis axis : interleaved_axes) {
    const bool deep = axis == Axis::z && (header.frames > 1 || anatomical_affine(header) != nullptr);
    if (axis < Axis::z || deep || axis_length(header, axis) > 1) axes.push_back(axis);
  }
  return axes;
}

ImageContainer plan_payload(const std::filesystem::path& file, const ImageHeader& header, const ImageContainer* source,
                            const PayloadOutput& output) {
  const bool attached = output.payload.data_file.empty();
  ImageContainer container{.header = header};
  if (reusable_fields(header, source) != nullptr) container.metadata = source->metadata;
  if (attached && output.payload.encoding == Payload::Encoding::raw) {
    container.prefix = output.header_text(0);
  } else {
    container.save = [output, attached](const std::filesystem::path& name, ImageContainer& own, std::string&& numbers) {
      const std::string encoded = encode_payload(std::move(numbers), output.payload, own.header);
      PendingOutputs both;
      TemporaryFile out(name);
      out.append(output.header_text(encoded.size()));
      attached ? out.append(encoded) : write_file(output.payload.data_file, encoded);
      out.publish();
      both.commit();
    };
  }
  if (!attached) {
    const auto* stored = source != nullptr ? std::any_cast<FieldsAndPayload>(&source->metadata) : nullptr;
    container.check_target = [file, data = output.payload.data_file,
                              input = stored != nullptr ? std::optional(*stored) : std::nullopt] {
      check_data_file(file, data, input);
    };
  }
  container.layout = {header, output.payload.fastest_first, coding_of(header, output.payload.order),
                      container.prefix.size()};
  return container;
}

}  // namespace selvage::detail
