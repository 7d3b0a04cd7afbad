#include <fmt/format.h>
#include <nifti/nifti1.h>
#include <algorithm>
#include <cmath>

#include <selvage/detail/deflate.hpp>
#include "container.hpp"
#include "nifti_header.hpp"

namespace selvage::detail {
namespace {

/// In the order of NumberType.
constexpr std::array nifti_type_codes{DT_INT8,   DT_UINT8, DT_INT16,  DT_UINT16,  DT_INT32,
                                      DT_UINT32, DT_INT64, DT_UINT64, DT_FLOAT32, DT_FLOAT64};

constexpr std::array nifti_axes{Axis::x, Axis::y, Axis::z, Axis::frame, Axis::channel, Axis::spare, Axis::spare};

void read_nifti_type(const std::filesystem::path& file, const NiftiHeader& nifti, ImageHeader& header) {
  const auto code = static_cast<int>(nifti.get(NiftiHeader::datatype));
  if (code == DT_RGB24 || code == DT_RGBA32) {
    // The standard exempts colours from scaling.
    header.type = NumberType::uint8;
    header.channels = 3;
    header.colour = true;
    header.alpha = code == DT_RGBA32;
    header.white = 255;
    return;
  }
  if (code == DT_COMPLEX64 || code == DT_COMPLEX128 || code == DT_COMPLEX256) {
    refuse(file, "the voxels are complex; save their magnitudes, or their two parts, as real numbers");
  }
  const auto found = std::find(nifti_type_codes.begin(), nifti_type_codes.end(), code);
  if (found == nifti_type_codes.end()) {
    refuse(file, fmt::format("datatype {} is not an integer or float of 8 to 64 bits, RGB24 or RGBA32", code));
  }
  header.type = static_cast<NumberType>(found - nifti_type_codes.begin());
  const double slope = nifti.get(NiftiHeader::scl_slope), intercept = nifti.get(NiftiHeader::scl_inter);
  if (slope == 0 || !std::isfinite(slope)) return;
  header.slope = slope;
  header.intercept = std::isfinite(intercept) ? intercept : 0;
}

/// The bytes that the header asks for. In floating point the product cannot wrap round.
double needed_nifti_size(const std::filesystem::path& file, const NiftiHeader& nifti, const ImageHeader& voxel) {
  const double axes = nifti.get(NiftiHeader::dim);
  if (axes < 1 || axes > 7) refuse(file, fmt::format("dim[0] is {}, but NIfTI has 1 to 7 axes", axes));
  auto bytes = static_cast<double>(size_of(voxel.type) * axis_length(voxel, Axis::channel));
  for (int axis = 0; axis < 7; ++axis) {
    const double length = nifti.length(axis);
    if (length < 1) refuse(file, fmt::format("the array is empty: dim[{}] is {}", axis + 1, length));
    if (length > 1 && axis >= (voxel.colour ? 4 : 5)) {
      refuse(file,
             fmt::format("dim[{}] is {}, but only space, time and one axis of channels are read", axis + 1, length));
    }
    bytes *= length;
  }
  if (!std::isfinite(nifti.data_offset())) refuse(file, "vox_offset is not a finite number");
  return nifti.data_offset() + bytes;
}

ImageContainer nifti_container(const NiftiHeader& nifti, const ImageHeader& header, const std::string& prefix) {
  const std::vector<Axis> planar(nifti_axes.begin(), nifti_axes.end());
  ImageContainer container{
      .header = header,
      .layout = {header, header.colour ? interleaved_axes : planar, coding_of(header, nifti.order()), prefix.size()},
      .axes = planar,
      .prefix = prefix};
  container.axes.resize(static_cast<std::size_t>(nifti.get(NiftiHeader::dim)));
  if (header.colour) {
    std::replace(container.axes.begin(), container.axes.end(), Axis::channel, Axis::spare);
    container.axes.push_back(Axis::channel);
  }
  return container;
}

void set_nifti_type(NiftiHeader& nifti, const ImageHeader& header) {
  const int colour_code = header.alpha ? DT_RGBA32 : DT_RGB24;
  const Index numbers = header.colour ? axis_length(header, Axis::channel) : 1;
  nifti.set(NiftiHeader::datatype, 0, header.colour ? colour_code : nifti_type_codes[static_cast<int>(header.type)]);
  nifti.set(NiftiHeader::bitpix, 0, static_cast<double>(8 * size_of(header.type) * numbers));
  nifti.set(NiftiHeader::scl_slope, 0, header.slope);
  nifti.set(NiftiHeader::scl_inter, 0, header.intercept);
  nifti.set(NiftiHeader::intent_code, 0,
            header.channels > 1 && !header.colour ? NIFTI_INTENT_VECTOR : NIFTI_INTENT_NONE);
}

ImageContainer open_nifti(InputFile& input, const ArrayAxes& /*axes*/) {
  const std::filesystem::path& file = input.name();
  const bool gzip = has_gzip_magic(input.start(2));
  const NiftiHeader nifti(file, gzip ? inflate_start(input, NiftiHeader::longest) : input.start(NiftiHeader::longest));
  ImageHeader header{.format = "nifti"};
  read_nifti_type(file, nifti, header);

  constexpr double beyond_any_file = 0x1p53;
  const double needed = needed_nifti_size(file, nifti, header);
  if (gzip && needed < beyond_any_file) input.replace(inflate_exactly(input, static_cast<std::size_t>(needed)));
  if (needed > static_cast<double>(input.size())) {
    refuse(file, fmt::format("the file is cut off: its header needs {} bytes, but it has {}", needed, input.size()));
  }

  for (int axis = 0; axis < 3; ++axis) {
    header.grid.size[axis] = static_cast<Index>(nifti.length(axis));
    header.grid.spacing[axis] = nifti.spacing(axis);
  }
  header.placement = nifti.placement();
  header.frames = static_cast<Index>(nifti.length(3));
  header.channels *= static_cast<Index>(nifti.length(4));
  ImageContainer container = nifti_container(nifti, header, input.start(static_cast<std::size_t>(nifti.data_offset())));
  container.gzip = gzip;
  return container;
}

ImageContainer plan_nifti(const std::filesystem::path& file, ImageHeader header, const ImageContainer* source) {
  const bool from_nifti = source != nullptr && source->header.format == header.format;
  header.colour = header.colour && header.type == NumberType::uint8 && !is_scaled(header);
  header.alpha = header.alpha && header.colour;
  if (!header.colour) header.white.reset();

  const auto& size = header.grid.size;
  const Index longest = std::max({size[0], size[1], size[2], header.frames, header.channels});
  NiftiHeader nifti = from_nifti ? NiftiHeader(file, source->prefix) : NiftiHeader(longest);
  if (static_cast<double>(longest) > nifti.most_length()) {
    refuse(file, fmt::format("NIfTI-1 holds at most {} voxels along an axis, not {}; use .npy", nifti.most_length(),
                             longest));
  }
  if (from_nifti) nifti.regrid(size);
  for (int axis = 0; axis < 3 && !from_nifti; ++axis) {
    nifti.set_length(axis, size[axis]);
    nifti.set(NiftiHeader::pixdim, axis + 1, header.grid.spacing[axis]);
  }
  if (const VoxelAffine* affine = anatomical_affine(header); affine != nullptr && !from_nifti) nifti.place(*affine);
  nifti.set_length(3, header.frames);
  nifti.set_length(4, header.colour ? 1 : header.channels);
  if (!from_nifti || header.channels != source->header.channels || header.type != source->header.type ||
      header.slope != source->header.slope || header.intercept != source->header.intercept)
    set_nifti_type(nifti, header);
  return nifti_container(nifti, header, nifti.bytes());
}

bool has_nifti_signature(std::string_view start) { return has_gzip_magic(start) || NiftiHeader::recognises(start); }

}  // namespace

Format nifti_format() {
  return image_format({.name = "NIfTI", .extensions = {".nii", ".nii.gz"}, .has_signature = has_nifti_signature},
                      {.name = "nifti", .open = open_nifti, .plan = plan_nifti});
}

}  // namespace selvage::detail
