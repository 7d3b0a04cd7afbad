#ifdef SELVAGE_HAS_DCMTK

#include "dicom_pixels.hpp"

#include <dcmtk/dcmdata/dcpixel.h>
#include <dcmtk/dcmdata/dcpixseq.h>
#include <dcmtk/dcmdata/dcpxitem.h>
#include <dcmtk/dcmdata/dcrledrg.h>
#include <dcmtk/dcmjpeg/djdecode.h>
#include <dcmtk/dcmjpls/djdecode.h>
#include <fmt/format.h>
#include <algorithm>
#include <mutex>

#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

Index dicom_count(const std::filesystem::path& file, DcmItem& data, const DcmTagKey& tag, double most,
                  double otherwise = 0) {
  const std::string text = dicom_text(data, tag);
  const double count = dicom_number(data, tag, text.empty() ? otherwise : 0);
  if (count < 1 || count > most) {
    refuse(file, fmt::format("{} is {}, but should be from 1 to {}", DcmTag(tag).getTagName(),
                             text.empty() ? "missing" : excerpt(text), most));
  }
  return Index(count);
}

/// The attribute has 16 bits, and is as signed as the pixels are, whatever its VR says.
std::optional<double> dicom_pixel_value(DcmItem& data, const DcmTagKey& tag, bool is_signed) {
  const double value = dicom_number(data, tag, NAN);
  if (!(std::abs(value) < 0x1p16)) return {};
  return is_signed ? double(std::int16_t(int(value))) : double(std::uint16_t(int(value)));
}

std::vector<std::string_view> dicom_fragments(DcmDataset& data) {
  DcmElement* element = nullptr;
  data.findAndGetElement(DCM_PixelData, element);
  DcmPixelSequence* sequence = nullptr;
  if (auto* pixels = dynamic_cast<DcmPixelData*>(element)) {
    E_TransferSyntax syntax = EXS_Unknown;
    const DcmRepresentationParameter* parameter = nullptr;
    pixels->getOriginalRepresentationKey(syntax, parameter);
    pixels->getEncapsulatedRepresentation(syntax, parameter, sequence);
  }
  std::vector<std::string_view> fragments;
  // The first item is the table of offsets.
  for (unsigned long k = 1; sequence != nullptr && k < sequence->card(); ++k) {
    DcmPixelItem* item = nullptr;
    Uint8* bytes = nullptr;
    if (sequence->getItem(item, k).good() && item->getUint8Array(bytes).good() && bytes != nullptr)
      fragments.emplace_back(reinterpret_cast<const char*>(bytes), item->getLength());
  }
  return fragments;
}

/// DCMTK would fill a larger frame only in part.
void check_jpeg_frame_header(const std::filesystem::path& file, std::string_view jpeg, const DicomPixelFormat& format) {
  const auto word = [&](std::size_t at) { return Index(load_number(&jpeg[at], NumberType::uint16, std::endian::big)); };
  constexpr Index start_of_scan = 0xffda, start_of_jpeg_ls_frame = 0xfff7;
  if (!jpeg.starts_with("\xff\xd8")) return;
  for (std::size_t at = 2; at + 10 <= jpeg.size() && word(at) != start_of_scan; at += 2 + word(at + 2)) {
    const Index marker = word(at);
    if (marker != start_of_jpeg_ls_frame && (marker < 0xffc0 || marker > 0xffc3)) continue;
    if (word(at + 5) == format.rows && word(at + 7) == format.columns && jpeg[at + 9] == format.samples) return;
    refuse(file, fmt::format("the header says {}x{}x{}, but the JPEG data is {}x{}x{}", format.columns, format.rows,
                             format.samples, word(at + 7), word(at + 5), int(jpeg[at + 9])));
  }
}

std::string decode_jpeg2000_frames(const std::filesystem::path& file, DcmDataset& data,
                                   const std::vector<std::string_view>& fragments, const DicomPixelFormat& format) {
  using namespace std::string_view_literals;
  std::vector<std::string> streams;
  for (const std::string_view fragment : fragments) {
    const bool begins = fragment.starts_with("\xff\x4f\xff\x51") || fragment.starts_with("\0\0\0\x0cjP"sv);
    if (streams.empty() || (begins && format.frames > 1)) streams.emplace_back();
    streams.back() += fragment;
  }
  std::string numbers;
  int bits = 0;
  for (const std::string& stream : streams) bits = std::max(bits, append_jpeg2000(file, stream, format, numbers));
  // Where the two disagree, the standard gives the code stream the say.
  data.putAndInsertUint16(DCM_BitsStored, Uint16(bits));
  data.putAndInsertUint16(DCM_HighBit, Uint16(bits - 1));
  if (format.samples == 1) return numbers;
  data.putAndInsertUint16(DCM_PlanarConfiguration, 0);
  if (format.photometric.ends_with("CT")) data.putAndInsertString(DCM_PhotometricInterpretation, "RGB");
  if (format.photometric.ends_with("422")) data.putAndInsertString(DCM_PhotometricInterpretation, "YBR_FULL");
  return numbers;
}

std::string native_dicom_pixels(DcmDataset& data) {
  const Uint8* bytes = nullptr;
  unsigned long count = 0;
  if (data.findAndGetUint8Array(DCM_PixelData, bytes, &count).bad() || bytes == nullptr) return {};
  return {reinterpret_cast<const char*>(bytes), count};
}

std::string decode_dicom_pixels(const std::filesystem::path& file, DcmDataset& data) {
  const DicomPixelFormat format(file, data);
  const DcmXfer syntax(data.getOriginalXfer());
  const std::vector<std::string_view> fragments = dicom_fragments(data);
  if (syntax.isBigEndian() && size_of(format.type) == 4) {
    refuse(file,
           "its pixels are big-endian and have 32 bits, and programs disagree on the order of their halves; save it "
           "as little-endian with the program that wrote it");
  }
  if (fragments.empty()) return native_dicom_pixels(data);
  if (syntax.getXfer() > EXS_JPEG2000)
    refuse(file, fmt::format("its compression, {}, is not read; decompress it first", syntax.getXferName()));
  if (std::ssize(fragments) < format.frames)
    refuse(file, fmt::format("it should have {} frames, but has data for {}", format.frames, fragments.size()));
  require_room_for(file, 3 * format.bytes());
  if (syntax.getXfer() >= EXS_JPEG2000LosslessOnly) return decode_jpeg2000_frames(file, data, fragments, format);

  static std::once_flag registered;
  std::call_once(registered, [] {
    DcmRLEDecoderRegistration::registerCodecs();
    DJDecoderRegistration::registerCodecs(EDC_photometricInterpretation, EUC_never);
    DJLSDecoderRegistration::registerCodecs(EJLSUC_never);
  });
  constexpr double best_rle_ratio = 64;
  double packed = 0;
  for (const std::string_view fragment : fragments) {
    check_jpeg_frame_header(file, fragment, format);
    packed += double(fragment.size());
  }
  if (format.bytes() >= 0x1p32 || (syntax.getXfer() == EXS_RLELossless && format.bytes() > best_rle_ratio * packed))
    refuse(file, fmt::format("its compressed pixels cannot fill the {:.0f} bytes stated", format.bytes()));
  const OFCondition status = data.chooseRepresentation(EXS_LittleEndianExplicit, nullptr);
  if (status.bad()) refuse(file, fmt::format("its pixels cannot be decompressed: {}", status.text()));
  return native_dicom_pixels(data);
}

/// Which stored number holds a sample of a pixel. Pixels count through all frames.
Index dicom_sample_place(Index pixel, Index sample, Index frame_pixels, bool planar, bool subsampled) {
  // Two pixels share their chroma, as Y, Y, Cb, Cr.
  if (subsampled) return pixel / 2 * 4 + (sample == 0 ? pixel % 2 : sample + 1);
  return planar ? (pixel / frame_pixels * 3 + sample) * frame_pixels + pixel % frame_pixels : 3 * pixel + sample;
}

std::string as_interleaved_rgb(std::string_view stored, const DicomPixelFormat& format, bool planar, bool subsampled) {
  const Index frame_pixels = format.rows * format.columns;
  const double middle = std::ldexp(1, format.bits - 1);
  std::string numbers;
  for (Index pixel = 0; pixel < format.frames * frame_pixels; ++pixel) {
    std::array<double, 3> colour{};
    for (Index k = 0; k < 3; ++k) {
      const Index place = dicom_sample_place(pixel, k, frame_pixels, planar, subsampled);
      colour[k] = load_number(&stored[place * size_of(format.type)], format.type, std::endian::little);
    }
    if (format.photometric != "RGB") {
      const double y = colour[0], blue = colour[1] - middle, red = colour[2] - middle;
      colour = {y + 1.402 * red, y - 0.344136 * blue - 0.714136 * red, y + 1.772 * blue};
    }
    for (const double each : colour)
      append_number(numbers, std::min(each, format.greatest()), format.type, std::endian::little);
  }
  return numbers;
}

/// Clears the bits that are not stored, or fills them with the sign. Returns whether a range of padding became one
/// value.
bool normalise_dicom_numbers(std::string& numbers, const DicomPixelFormat& format) {
  const NumberCoding coding{.type = format.type, .order = std::endian::little};
  const NumberRun run{format.columns * format.samples, Index(size_of(format.type))};
  const double padding = format.padding.value_or(NAN), limit = format.padding_limit.value_or(padding);
  const std::int64_t mask = (std::int64_t{1} << format.bits) - 1, least = std::int64_t(format.least());
  std::vector<double> row(run.count);
  StoreCounts counts;
  bool merged = false;
  for (std::size_t at = 0; at < numbers.size(); at += run.count * run.byte_step) {
    load_numbers(coding, run, &numbers[at], row.data());
    for (double& number : row) {
      if (number == padding) continue;
      number = double((((std::int64_t(number) >> format.shift) - least) & mask) + least);
      if (!(number >= std::min(padding, limit) && number <= std::max(padding, limit))) continue;
      merged = merged || number != padding;
      number = padding;
    }
    store_numbers(coding, run, row.data(), &numbers[at], counts);
  }
  return merged;
}

}  // namespace

DicomPixelFormat::DicomPixelFormat(const std::filesystem::path& file, DcmItem& data)
    : rows(dicom_count(file, data, DCM_Rows, 65535)),
      columns(dicom_count(file, data, DCM_Columns, 65535)),
      frames(dicom_count(file, data, DCM_NumberOfFrames, INT32_MAX, 1)),
      samples(dicom_count(file, data, DCM_SamplesPerPixel, 4, 1)),
      is_signed(dicom_number(data, DCM_PixelRepresentation, 0) == 1),
      photometric(dicom_text(data, DCM_PhotometricInterpretation)) {
  const auto allocated = double(dicom_count(file, data, DCM_BitsAllocated, 64));
  if (allocated != 8 && allocated != 16 && allocated != 32)
    refuse(file,
           fmt::format("its pixels have {} bit{}, but 8, 16 or 32 are read", allocated, allocated > 1 ? "s" : ""));
  type = NumberType((allocated == 8 ? 0 : allocated == 16 ? 2 : 4) + (is_signed ? 0 : 1));
  bits = int(dicom_count(file, data, DCM_BitsStored, allocated, allocated));
  shift = int(std::clamp(dicom_number(data, DCM_HighBit, 0) + 1 - bits, 0.0, allocated - bits));
  const bool grey = photometric.starts_with("MONOCHROME") || photometric.empty();
  const bool colour = photometric == "RGB" || photometric.starts_with("YBR_FULL") || photometric.ends_with("CT");
  if (samples != (grey ? 1 : colour ? 3 : 0)) {
    refuse(file, fmt::format("its pixels are {} with {} sample{}, but grey, RGB and YBR_FULL are read",
                             excerpt(photometric), samples, samples > 1 ? "s" : ""));
  }
  if (!grey) return;
  padding = dicom_pixel_value(data, DCM_PixelPaddingValue, is_signed);
  padding_limit = dicom_pixel_value(data, DCM_PixelPaddingRangeLimit, is_signed);
  if (padding && nearest_in(type, *padding) != *padding) padding.reset();
}

std::string take_dicom_pixels(const std::filesystem::path& file, DcmDataset& data, Phrases& lost) {
  const DcmXfer syntax(data.getOriginalXfer());
  if (data.findAndDeleteElement(DCM_IconImageSequence).good()) add_phrase(lost, "the icon");
  if (syntax.isEncapsulated() || syntax.getStreamCompression() != ESC_none) add_phrase(lost, "compression");
  if (syntax.isLossy() && !data.tagExistsWithValue(DCM_LossyImageCompression))
    data.putAndInsertString(DCM_LossyImageCompression, "01");
  if (dicom_text(data, DCM_PhotometricInterpretation).starts_with("YBR")) add_phrase(lost, "YBR (it becomes RGB)");

  std::string numbers = decode_dicom_pixels(file, data);
  data.findAndDeleteElement(DCM_PixelData);
  if (data.findAndDeleteElement(DCM_PixelData, OFTrue, OFTrue).good()) add_phrase(lost, "the icon");
  const DicomPixelFormat format(file, data);
  const bool subsampled = format.photometric == "YBR_FULL_422" && double(numbers.size()) < format.bytes();
  if (subsampled && format.columns % 2 != 0) refuse(file, "YBR_FULL_422 needs an even number of columns");
  const double needed = subsampled ? format.bytes() / 3 * 2 : format.bytes();
  if (double(numbers.size()) < needed)
    refuse(file, fmt::format("the pixels are cut off: they need {:.0f} bytes, but have {}", needed, numbers.size()));
  numbers.resize(std::size_t(needed));

  if (format.samples == 3) {
    const bool planar = dicom_number(data, DCM_PlanarConfiguration, 0) == 1;
    if (planar || format.photometric != "RGB") numbers = as_interleaved_rgb(numbers, format, planar, subsampled);
    data.putAndInsertString(DCM_PhotometricInterpretation, "RGB");
    data.putAndInsertUint16(DCM_PlanarConfiguration, 0);
  }
  if (normalise_dicom_numbers(numbers, format)) add_phrase(lost, "the range of padding values (all become one)");
  data.putAndInsertUint16(DCM_HighBit, Uint16(format.bits - 1));
  return numbers;
}

void put_dicom_pixels(DcmDataset& data, std::string_view numbers, NumberType type) {
  const auto* bytes = reinterpret_cast<const Uint8*>(numbers.data());
  std::vector<Uint16> words(size_of(type) == 1 ? 0 : numbers.size() / 2);
  for (std::size_t k = 0; k < words.size(); ++k) words[k] = Uint16(bytes[2 * k] | bytes[2 * k + 1] << 8);
  const OFCondition status = words.empty() ? data.putAndInsertUint8Array(DCM_PixelData, bytes, numbers.size())
                                           : data.putAndInsertUint16Array(DCM_PixelData, words.data(), words.size());
  if (status.bad()) throw Error(fmt::format("DCMTK cannot hold the pixels: {}", status.text()));
}

}  // namespace selvage::detail

#endif
