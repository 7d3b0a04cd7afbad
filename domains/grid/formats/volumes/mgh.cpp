#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/deflate.hpp>

#include "../container.hpp"
#include "placement.hpp"

// FreeSurfer's volumes: a big-endian header, the voxels, and a footer of scan parameters and tags.
namespace selvage::detail {
namespace {

constexpr std::size_t mgh_header_bytes = 284, longest_mgh_footer = std::size_t{1} << 26;

struct MghField {
  double get(std::string_view bytes, int k = 0) const {
    return load_number(&bytes[offset + k * size_of(type)], type, std::endian::big);
  }
  void set(std::string& bytes, int k, double value) const {
    std::string number;
    append_number(number, value, type, std::endian::big);
    bytes.replace(offset + k * number.size(), number.size(), number);
  }

  std::size_t offset;
  NumberType type;
};

constexpr MghField mgh_version{0, NumberType::int32}, mgh_lengths{4, NumberType::int32},
    mgh_type{20, NumberType::int32}, mgh_has_geometry{28, NumberType::int16}, mgh_spacing{30, NumberType::float32},
    mgh_directions{42, NumberType::float32}, mgh_centre{78, NumberType::float32};

using MghType = std::pair<double, NumberType>;
constexpr std::array<MghType, 5> mgh_types{{{0, NumberType::uint8},
                                            {1, NumberType::int32},
                                            {3, NumberType::float32},
                                            {4, NumberType::int16},
                                            {10, NumberType::uint16}}};

const std::vector<Axis> mgh_axes{Axis::x, Axis::y, Axis::z, Axis::frame};

bool has_mgh_signature(std::string_view start) {
  constexpr double last_type = 11;
  return start.size() >= mgh_spacing.offset && mgh_version.get(start) == 1 && mgh_type.get(start) >= 0 &&
         mgh_type.get(start) <= last_type && mgh_lengths.get(start, 3) > 0;
}

/// The indices of the point whose place the header holds.
Eigen::Vector3d mgh_middle(const Grid& grid) {
  return Eigen::Vector3d(double(grid.size[0]), double(grid.size[1]), double(grid.size[2])) / 2;
}

void read_mgh_geometry(std::string_view bytes, ImageHeader& header) {
  if (mgh_has_geometry.get(bytes) <= 0) return;
  VoxelAffine affine;
  for (int axis = 0; axis < 3; ++axis) {
    header.grid.spacing[axis] = usable_spacing(mgh_spacing.get(bytes, axis));
    for (int row = 0; row < 3; ++row)
      affine(row, axis) = mgh_spacing.get(bytes, axis) * mgh_directions.get(bytes, 3 * axis + row);
    affine(axis, 3) = mgh_centre.get(bytes, axis);
  }
  affine.col(3) -= affine.leftCols<3>() * mgh_middle(header.grid);
  header.placement = anatomical_placement(affine);
}

void set_mgh_geometry(std::string& bytes, const ImageHeader& header) {
  const VoxelAffine* placed = anatomical_affine(header);
  VoxelAffine affine = VoxelAffine::Zero();
  affine.diagonal() = Eigen::Vector3d(header.grid.spacing.data());
  // Without the flag, readers ignore the spacing too.
  mgh_has_geometry.set(bytes, 0, placed != nullptr || affine != VoxelAffine::Identity() ? 1 : 0);
  if (placed != nullptr) affine = *placed;
  const Eigen::Vector3d centre = affine.leftCols<3>() * mgh_middle(header.grid) + affine.col(3);
  for (int axis = 0; axis < 3; ++axis) {
    const double side = affine.col(axis).norm();
    mgh_spacing.set(bytes, axis, side);
    for (int row = 0; row < 3; ++row) mgh_directions.set(bytes, 3 * axis + row, affine(row, axis) / side);
    mgh_centre.set(bytes, axis, centre[axis]);
  }
}

/// No field gives the footer's size, so a first pass finds it.
void inflate_mgh(InputFile& input, double needed) {
  const double most = std::min(needed, best_deflate_ratio * double(input.size()));
  require_room_for(input.name(), most);
  const std::size_t size = inflate_start(input, std::size_t(most) + longest_mgh_footer + 1).size();
  input.replace(inflate_exactly(input, size));
}

ImageContainer mgh_container(const ImageHeader& header, const std::string& prefix) {
  return {.header = header,
          .layout = {header, mgh_axes, coding_of(header, std::endian::big), prefix.size()},
          .axes = python_axes(header),
          .prefix = prefix};
}

ImageContainer open_mgh(InputFile& input, const ArrayAxes& /*axes*/) {
  const std::filesystem::path& file = input.name();
  const bool gzip = has_gzip_magic(input.start(2));
  const std::string prefix = gzip ? inflate_start(input, mgh_header_bytes) : input.start(mgh_header_bytes);
  if (prefix.size() < mgh_header_bytes) refuse(file, "the file is cut off within its header");
  const auto type = std::ranges::find(mgh_types, mgh_type.get(prefix), &MghType::first);
  if (type == mgh_types.end())
    refuse(file, fmt::format("type {} is not uchar, short, ushort, int or float", mgh_type.get(prefix)));

  ImageHeader header{.format = "mgh", .type = type->second};
  auto needed = double(size_of(header.type));
  for (int axis = 0; axis < 4; ++axis) {
    const double length = mgh_lengths.get(prefix, axis);
    if (length < 1) refuse(file, fmt::format("the array is empty: axis {} has length {}", axis + 1, length));
    (axis < 3 ? header.grid.size[axis] : header.frames) = Index(length);
    needed *= length;
  }
  needed += mgh_header_bytes;
  if (gzip) inflate_mgh(input, needed);
  if (needed > double(input.size()))
    refuse(file, fmt::format("the file is cut off: its header needs {} bytes, but it has {}", needed, input.size()));
  read_mgh_geometry(prefix, header);

  ImageContainer container = mgh_container(header, prefix);
  if (input.size() - container.layout.end > longest_mgh_footer) refuse(file, "over 64 MB follow the voxels");
  std::string footer(input.size() - container.layout.end, '\0');
  input.read(container.layout.end, footer);
  container.gzip = gzip;
  container.annotated = footer.find_first_not_of('\0') != std::string::npos;
  container.metadata = std::move(footer);
  return container;
}

/// Only recent readers know ushort.
NumberType nearest_mgh_type(NumberType type) {
  using enum NumberType;
  if (type == uint8 || type == int16 || type == int32) return type;
  return type == int8 ? int16 : type == uint16 ? int32 : float32;
}

ImageContainer plan_mgh(const std::filesystem::path& file, ImageHeader header, const ImageContainer* source) {
  if (header.channels > 1)
    refuse(file, fmt::format("an MGH file cannot hold {} channels; use .nii or .nrrd", header.channels));
  const bool from_mgh = source != nullptr && source->header.format == header.format;
  drop_scaling(header);
  header.alpha = false;
  const NumberType asked = header.type;
  if (!from_mgh || asked != source->header.type) header.type = nearest_mgh_type(asked);

  std::string prefix = from_mgh ? source->prefix : std::string(mgh_header_bytes, '\0');
  mgh_version.set(prefix, 0, 1);
  for (int axis = 0; axis < 4; ++axis) {
    const auto length = double(axis_length(header, mgh_axes[axis]));
    if (length >= 0x1p31) refuse(file, "an MGH file cannot hold so long an axis; use .nii");
    mgh_lengths.set(prefix, axis, length);
  }
  mgh_type.set(prefix, 0, std::ranges::find(mgh_types, header.type, &MghType::second)->first);
  if (!from_mgh || header.grid.size != source->header.grid.size) set_mgh_geometry(prefix, header);

  ImageContainer container = mgh_container(header, prefix);
  if (from_mgh) container.metadata = source->metadata;
  if (header.type == NumberType::float32 && asked != header.type) container.lost.emplace_back("digits beyond float32");
  return container;
}

void save_mgh(const std::filesystem::path& file, ImageContainer& container, std::string&& bytes) {
  constexpr std::size_t scan_parameter_bytes = 20;
  const auto* footer = std::any_cast<std::string>(&container.metadata);
  bytes += footer != nullptr ? *footer : std::string(scan_parameter_bytes, '\0');
  save_bytes(file, container, bytes);
}

}  // namespace

Format mgh_format() {
  return image_format({.name = "MGH", .extensions = {".mgz", ".mgh"}, .has_signature = has_mgh_signature},
                      {.name = "mgh", .open = open_mgh, .plan = plan_mgh, .save = save_mgh});
}

}  // namespace selvage::detail
