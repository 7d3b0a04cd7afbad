#include "nifti_header.hpp"

#include <fmt/format.h>
#include <nifti/nifti1.h>
#include <nifti/nifti2.h>
#include <Eigen/Geometry>
#include <cmath>
#include <cstddef>

#include <selvage/detail/file.hpp>

namespace selvage::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t nifti_extension_flag_bytes = 4;
constexpr Index most_nifti1_length = 32767;

struct NiftiPlace {
  std::size_t offset;
  NumberType type;
};

/// In the order of NiftiHeader::Field.
template <class H>
constexpr std::array<NiftiPlace, 14> nifti_places() {
  using enum NumberType;
  constexpr bool wide = std::is_same_v<H, nifti_2_header>;
  constexpr NumberType real = wide ? float64 : float32, code = wide ? int32 : int16;
  return {{{offsetof(H, dim), wide ? int64 : int16},
           {offsetof(H, datatype), int16},
           {offsetof(H, bitpix), int16},
           {offsetof(H, intent_code), code},
           {offsetof(H, pixdim), real},
           {offsetof(H, vox_offset), wide ? int64 : float32},
           {offsetof(H, scl_slope), real},
           {offsetof(H, scl_inter), real},
           {offsetof(H, qform_code), code},
           {offsetof(H, sform_code), code},
           {offsetof(H, quatern_b), real},
           {offsetof(H, qoffset_x), real},
           {offsetof(H, srow_x), real},
           {offsetof(H, xyzt_units), wide ? int32 : uint8}}};
}

NiftiPlace nifti_place(bool second_version, NiftiHeader::Field field, int k) {
  const auto [offset, type] = (second_version ? nifti_places<nifti_2_header>() : nifti_places<nifti_1_header>())[field];
  return {offset + k * size_of(type), type};
}

/// Zero unless the first field, read in this order, is the size of either header.
std::size_t declared_nifti_size(std::string_view start, std::endian order) {
  const double size = start.size() < 4 ? 0 : load_number(start.data(), NumberType::int32, order);
  return size == sizeof(nifti_1_header) || size == sizeof(nifti_2_header) ? static_cast<std::size_t>(size) : 0;
}

}  // namespace

bool NiftiHeader::recognises(std::string_view start) {
  return declared_nifti_size(start, std::endian::little) + declared_nifti_size(start, std::endian::big) > 0;
}

NiftiHeader::NiftiHeader(const std::filesystem::path& file, std::string bytes) : bytes_(std::move(bytes)) {
  if (bytes_.size() >= 4 && !recognises(bytes_))
    refuse(file, "of compressed files, only NIfTI and MGZ are read; unpack it first");
  if (declared_nifti_size(bytes_, order_) == 0) order_ = std::endian::big;
  second_version_ = declared_nifti_size(bytes_, order_) == sizeof(nifti_2_header);
  if (bytes_.size() < own_size()) {
    refuse(file, fmt::format("the file is cut off: a NIfTI header needs {} bytes, but there are {}", own_size(),
                             bytes_.size()));
  }
  const std::size_t magic = second_version_ ? offsetof(nifti_2_header, magic) : offsetof(nifti_1_header, magic);
  if (bytes_.compare(magic, 3, second_version_ ? "n+2" : "n+1") != 0) {
    refuse(file, "it is the header of a .hdr/.img pair; convert the pair to a single .nii file");
  }
}

NiftiHeader::NiftiHeader(Index longest_axis) : second_version_(longest_axis > most_nifti1_length) {
  append_number(bytes_, static_cast<double>(own_size()), NumberType::int32, order_);
  bytes_.resize(own_size() + nifti_extension_flag_bytes);
  const std::string_view magic = second_version_ ? "n+2\0\r\n\x1a\n"sv : "n+1"sv;
  bytes_.replace(second_version_ ? offsetof(nifti_2_header, magic) : offsetof(nifti_1_header, magic), magic.size(),
                 magic);
  set(vox_offset, 0, static_cast<double>(bytes_.size()));
  set(scl_slope, 0, 1);
  for (int k = 0; k < 8; ++k) {
    set(dim, k, k == 0 ? 2 : 1);
    set(pixdim, k, 1);
  }
}

std::size_t NiftiHeader::own_size() const { return second_version_ ? sizeof(nifti_2_header) : sizeof(nifti_1_header); }

double NiftiHeader::get(Field field, int k) const {
  const auto [offset, type] = nifti_place(second_version_, field, k);
  return load_number(&bytes_[offset], type, order_);
}

void NiftiHeader::set(Field field, int k, double value) {
  const auto [offset, type] = nifti_place(second_version_, field, k);
  std::string number;
  append_number(number, value, type, order_);
  bytes_.replace(offset, number.size(), number);
}

double NiftiHeader::most_length() const { return second_version_ ? HUGE_VAL : most_nifti1_length; }

double NiftiHeader::spacing(int axis) const { return usable_spacing(get(pixdim, axis + 1)); }

double NiftiHeader::data_offset() const {
  // The standard treats a vox_offset that lies within the header as the first byte after it.
  return std::max(std::floor(get(vox_offset)), static_cast<double>(own_size() + nifti_extension_flag_bytes));
}

void NiftiHeader::set_length(int axis, Index length) {
  if (static_cast<double>(length) == this->length(axis)) return;
  for (int k = static_cast<int>(get(dim)); k <= axis; ++k) {
    set(dim, k + 1, 1);
    set(dim, 0, k + 1);
  }
  set(dim, axis + 1, static_cast<double>(length));
}

Eigen::Matrix3d NiftiHeader::qform_steps() const {
  const Eigen::Vector3d bcd(get(quatern, 0), get(quatern, 1), get(quatern, 2));
  // As in the reference library, an `a` that may be rounding error alone is zero.
  const double a_squared = 1 - bcd.squaredNorm();
  const Eigen::Quaterniond turn(a_squared < 1e-7 ? 0 : std::sqrt(a_squared), bcd[0], bcd[1], bcd[2]);
  const Eigen::Vector3d sides(spacing(0), spacing(1), get(pixdim, 0) < 0 ? -spacing(2) : spacing(2));
  return turn.normalized().toRotationMatrix() * sides.asDiagonal();
}

std::optional<Placement> NiftiHeader::placement() const {
  Placement placement;
  if (get(sform_code) > 0) {
    for (int k = 0; k < 12; ++k) placement.affine(k / 4, k % 4) = get(srow, k);
  } else if (get(qform_code) > 0) {
    placement.affine << qform_steps(), Eigen::Vector3d(get(qoffset, 0), get(qoffset, 1), get(qoffset, 2));
  } else {
    return {};
  }
  const int unit = XYZT_TO_SPACE(static_cast<int>(get(xyzt_units)));
  placement.affine *= unit == NIFTI_UNITS_METER ? 1e3 : unit == NIFTI_UNITS_MICRON ? 1e-3 : 1;
  return anatomical_placement(placement.affine);
}

void NiftiHeader::place(const VoxelAffine& affine) {
  set(dim, 0, std::max(get(dim), 3.0));
  set(xyzt_units, 0, NIFTI_UNITS_MM);
  set(sform_code, 0, NIFTI_XFORM_SCANNER_ANAT);
  for (int k = 0; k < 12; ++k) set(srow, k, affine(k / 4, k % 4));
  Eigen::Matrix3d turn = affine.leftCols<3>();
  for (int axis = 0; axis < 3; ++axis) set(pixdim, axis + 1, turn.col(axis).norm());
  turn.colwise().normalize();
  if (!turn.isUnitary(1e-4)) return;
  set(qform_code, 0, NIFTI_XFORM_SCANNER_ANAT);
  set(pixdim, 0, turn.determinant() < 0 ? -1 : 1);
  turn.col(2) *= get(pixdim, 0);
  const Eigen::Quaterniond quaternion = Eigen::Quaterniond(turn).normalized();
  for (int k = 0; k < 3; ++k) {
    set(quatern, k, quaternion.w() < 0 ? -quaternion.vec()[k] : quaternion.vec()[k]);
    set(qoffset, k, affine(k, 3));
  }
}

void NiftiHeader::shift_qform(const Eigen::Vector3d& voxels) {
  const Eigen::Vector3d shift = qform_steps() * voxels;
  for (int row = 0; row < 3; ++row) set(qoffset, row, get(qoffset, row) + shift[row]);
}

void NiftiHeader::regrid(const std::array<Index, 3>& size) {
  for (int axis = 0; axis < 3; ++axis) {
    const double ratio = length(axis) / static_cast<double>(size[axis]);
    if (ratio == 1) continue;
    // The qform and the sform map to the centres of voxels. The first voxel's centre moves by this many old voxels.
    const double shift = (ratio - 1) / 2;
    if (get(qform_code) > 0) shift_qform(shift * Eigen::Vector3d::Unit(axis));
    for (int row = 0; row < 3 && get(sform_code) > 0; ++row) {
      const double step = get(srow, 4 * row + axis);
      set(srow, 4 * row + 3, get(srow, 4 * row + 3) + shift * step);
      set(srow, 4 * row + axis, ratio * step);
    }
    set(pixdim, axis + 1, ratio * spacing(axis));
    set_length(axis, size[axis]);
  }
}

}  // namespace selvage::detail
