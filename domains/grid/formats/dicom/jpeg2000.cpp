#ifdef SELVAGE_HAS_DCMTK

#include "dicom_pixels.hpp"

#ifdef SELVAGE_HAS_OPENJPEG

#include <fmt/format.h>
#include <openjpeg.h>
#include <algorithm>

namespace selvage::detail {
namespace {

struct Jpeg2000Source {
  static Jpeg2000Source& of(void* self) { return *static_cast<Jpeg2000Source*>(self); }

  static OPJ_SIZE_T read(void* into, OPJ_SIZE_T most, void* self) {
    auto& [bytes, at] = of(self);
    if (at >= bytes.size()) return OPJ_SIZE_T(-1);
    const std::size_t count = bytes.copy(static_cast<char*>(into), most, at);
    at += count;
    return count;
  }
  static OPJ_OFF_T skip(OPJ_OFF_T count, void* self) {
    of(self).position += count;
    return count;
  }
  static OPJ_BOOL seek(OPJ_OFF_T position, void* self) {
    of(self).position = position;
    return OPJ_TRUE;
  }

  std::string_view stream;
  std::size_t position = 0;
};

void check_jpeg2000_shape(const std::filesystem::path& file, const opj_image_t& image, const DicomPixelFormat& format) {
  const auto fits = [&](const opj_image_comp_t& component) {
    return Index(component.w) == format.columns && Index(component.h) == format.rows &&
           component.prec <= 8 * size_of(format.type);
  };
  if (Index(image.numcomps) == format.samples && std::all_of(image.comps, image.comps + image.numcomps, fits)) return;
  refuse(file, fmt::format("the JPEG 2000 data is not {}x{}x{} with at most {} bits, as the header says",
                           format.columns, format.rows, format.samples, 8 * size_of(format.type)));
}

}  // namespace

int append_jpeg2000(const std::filesystem::path& file, std::string_view stream, const DicomPixelFormat& format,
                    std::string& numbers) {
  const std::unique_ptr<opj_stream_t, void (*)(opj_stream_t*)> input(opj_stream_default_create(OPJ_TRUE),
                                                                     opj_stream_destroy);
  const std::unique_ptr<opj_codec_t, void (*)(opj_codec_t*)> codec(
      opj_create_decompress(stream.starts_with('\xff') ? OPJ_CODEC_J2K : OPJ_CODEC_JP2), opj_destroy_codec);
  if (!input || !codec) throw std::bad_alloc();
  Jpeg2000Source source{stream};
  opj_stream_set_user_data(input.get(), &source, nullptr);
  opj_stream_set_user_data_length(input.get(), stream.size());
  opj_stream_set_read_function(input.get(), Jpeg2000Source::read);
  opj_stream_set_skip_function(input.get(), Jpeg2000Source::skip);
  opj_stream_set_seek_function(input.get(), Jpeg2000Source::seek);
  opj_dparameters_t parameters;
  opj_set_default_decoder_parameters(&parameters);

  const auto require = [&](bool succeeded) {
    if (!succeeded) refuse(file, "the JPEG 2000 data is damaged or cut off");
  };
  opj_image_t* found = nullptr;
  const bool opened = opj_setup_decoder(codec.get(), &parameters) && opj_read_header(input.get(), codec.get(), &found);
  const std::unique_ptr<opj_image_t, void (*)(opj_image_t*)> image(found, opj_image_destroy);
  require(opened);
  check_jpeg2000_shape(file, *image, format);
  require_room_for(file, 8 * double(format.frame_numbers()));
  require(opj_decode(codec.get(), input.get(), image.get()) && opj_end_decompress(codec.get(), input.get()));
  check_jpeg2000_shape(file, *image, format);

  for (Index k = 0; k < format.frame_numbers(); ++k) {
    const OPJ_INT32* component = image->comps[k % format.samples].data;
    require(component != nullptr);
    // The bits are kept as they are, since the data set may take them as signed where the code stream does not.
    for (std::size_t byte = 0; byte < size_of(format.type); ++byte)
      numbers += char(component[k / format.samples] >> 8 * byte);
  }
  return int(image->comps[0].prec);
}

}  // namespace selvage::detail

#else

namespace selvage::detail {

int append_jpeg2000(const std::filesystem::path& file, std::string_view /*stream*/, const DicomPixelFormat& /*format*/,
                    std::string& /*numbers*/) {
  without_library({.name = "DICOM with JPEG 2000"}, "OpenJPEG (libopenjp2-7-dev)").read(file);
  return 0;
}

}  // namespace selvage::detail

#endif
#endif
