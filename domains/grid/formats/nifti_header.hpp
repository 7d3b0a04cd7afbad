#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "volumes/placement.hpp"

namespace selvage::detail {

/// The bytes of a NIfTI-1 or NIfTI-2 header, in either byte order. A field that is not set keeps its bytes.
class NiftiHeader {
 public:
  /// `quatern` is b, c and d; `qoffset` is x, y and z; `srow` is the sform's three rows of four.
  enum Field {
    dim,
    datatype,
    bitpix,
    intent_code,
    pixdim,
    vox_offset,
    scl_slope,
    scl_inter,
    qform_code,
    sform_code,
    quatern,
    qoffset,
    srow,
    xyzt_units
  };

  static constexpr std::size_t longest = 540;

  /// Also true of the .hdr of a .hdr/.img pair, so that the error can say what it is.
  static bool recognises(std::string_view start);

  /// `bytes` may go on past the header. Throws InputError unless they begin a single file.
  NiftiHeader(const std::filesystem::path& file, std::string bytes);
  /// With no transform and no extension. It is NIfTI-1 if that can hold the length.
  explicit NiftiHeader(Index longest_axis);

  double get(Field field, int k = 0) const;
  void set(Field field, int k, double value);

  /// Along axes 0 to 6.
  double length(int axis) const { return axis < get(dim) ? get(dim, axis + 1) : 1; }
  double most_length() const;
  /// Positive, whatever pixdim holds.
  double spacing(int axis) const;
  /// Where the voxels begin.
  double data_offset() const;
  /// The sform, or else the qform. Empty if neither is set, or if it is degenerate.
  std::optional<Placement> placement() const;

  /// Sets the length, and gives the header as many axes as that takes.
  void set_length(int axis, Index length);
  /// Sets the sform and the spacing, in millimetres, and the qform too unless the axes are sheared.
  void place(const VoxelAffine& affine);
  /// Changes dim, pixdim and both transforms so that `size` voxels cover the present extent.
  void regrid(const std::array<Index, 3>& size);

  std::endian order() const { return order_; }
  const std::string& bytes() const { return bytes_; }

 private:
  std::size_t own_size() const;
  /// From indices to the header's unit of length, without the offset.
  Eigen::Matrix3d qform_steps() const;
  void shift_qform(const Eigen::Vector3d& voxels);

  std::string bytes_;
  std::endian order_ = std::endian::little;
  bool second_version_ = false;
};

}  // namespace selvage::detail
