#ifdef SELVAGE_HAS_DCMTK

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <algorithm>

#include "../volumes/placement.hpp"
#include "dicom_series.hpp"

namespace selvage::detail {
namespace {

/// Where a frame lies, in LPS, and when.
struct DicomPlane {
  DicomPlane(const DicomFile& file, const DicomFrame& own)
      : frame(own), uid(dicom_text(*file.data, DCM_SOPInstanceUID)) {
    DcmItem& data = *file.data;
    const auto group = [&](const DcmTagKey& macro) -> DcmItem& { return functional_group(data, frame.index, macro); };
    DcmItem& measures = group(DCM_PixelMeasuresSequence);
    std::vector<double> sides = dicom_numbers(measures, DCM_PixelSpacing);
    if (sides.size() != 2) sides = dicom_numbers(data, DCM_ImagerPixelSpacing);
    sides.resize(2, 1);
    const double depth =
        dicom_number(measures, DCM_SpacingBetweenSlices, dicom_number(measures, DCM_SliceThickness, 1));
    // The distance between rows comes first.
    spacing = {usable_spacing(sides[1]), usable_spacing(sides[0]), usable_spacing(depth)};
    order = {dicom_number(group(DCM_FrameContentSequence), DCM_TemporalPositionIndex,
                          dicom_number(data, DCM_TemporalPositionIdentifier, 0)),
             dicom_number(data, DCM_EchoNumbers, 0), dicom_number(data, DCM_AcquisitionNumber, 0),
             dicom_number(data, DCM_InstanceNumber, 0)};

    const auto corner = dicom_numbers(group(DCM_PlanePositionSequence), DCM_ImagePositionPatient),
               cosines = dicom_numbers(group(DCM_PlaneOrientationSequence), DCM_ImageOrientationPatient);
    if (corner.size() != 3 || cosines.size() != 6) return;
    across = Eigen::Vector3d(cosines.data());
    down = Eigen::Vector3d(&cosines[3]);
    position = Eigen::Vector3d(corner.data());
    // A radiotherapy dose gives one position, and each frame's offset from it.
    const std::vector<double> offsets = dicom_numbers(data, DCM_GridFrameOffsetVector);
    if (frame.index < std::ssize(offsets)) position += (offsets[frame.index] - offsets[0]) * normal();
    placed = std::abs(across.cross(down).norm() - 1) < 0.1 && std::isfinite(position.squaredNorm());
  }

  Eigen::Vector3d normal() const { return across.cross(down).normalized(); }

  DicomFrame frame;
  std::string uid;
  Eigen::Vector3d spacing, across{0, 0, 0}, down{0, 0, 0}, position{0, 0, 0};
  bool placed = false;
  std::array<double, 4> order{};
};

class DicomStack {
 public:
  DicomStack(std::filesystem::path name, const DicomSeries& series) : name_(std::move(name)), series_(series) {
    for (const DicomFrame& frame : series.frames) planes_.emplace_back(series.files[frame.file], frame);
    std::ranges::stable_sort(planes_, {}, &DicomPlane::order);
    for (const DicomPlane& plane : planes_) check_alike(planes_.front(), plane);
    if (first().placed) {
      group_by_position();
    } else {
      group_by_order();
    }
  }

  std::vector<DicomFrame> frames() const {
    std::vector<DicomFrame> frames;
    for (std::size_t time = 0; time < slices_.front().size(); ++time) {
      for (const Slice& slice : slices_) frames.push_back(slice[time]->frame);
    }
    return frames;
  }

  void describe(ImageHeader& header) const {
    header.grid.size[2] = std::ssize(slices_);
    header.frames = std::ssize(slices_.front());
    Eigen::Vector3d::Map(header.grid.spacing.data()) = first().spacing;
    if (!first().placed) return;
    const Eigen::Vector3d step = slices_.size() > 1 ? even_step() : first().spacing[2] * first().normal();
    header.grid.spacing[2] = usable_spacing(step.norm());
    VoxelAffine lps;
    lps << first().spacing[0] * first().across, first().spacing[1] * first().down, step, position(0);
    header.placement = anatomical_placement(swap_ras_and_lps(lps));
  }

 private:
  /// The planes at one position, in the order of time.
  using Slice = std::vector<const DicomPlane*>;

  const DicomPlane& first() const { return planes_.front(); }
  const Eigen::Vector3d& position(std::size_t slice) const { return slices_[slice].front()->position; }

  std::string name_of(const DicomPlane& plane) const {
    const DicomFile& file = series_.files[plane.frame.file];
    const std::string name = file.name.filename().string();
    return file.format.frames == 1 ? name : fmt::format("frame {} of {}", plane.frame.index + 1, name);
  }

  [[noreturn]] void refuse_pair(const DicomPlane& a, const DicomPlane& b, std::string_view cause) const {
    refuse(name_, fmt::format("{} and {} {}", name_of(a), name_of(b), cause));
  }

  void check_alike(const DicomPlane& a, const DicomPlane& b) const {
    constexpr double tolerance = 2e-3;
    if (a.placed != b.placed || (a.placed && (a.across - b.across).norm() + (a.down - b.down).norm() > tolerance))
      refuse_pair(a, b, "differ in orientation, so they are not slices of one volume");
    if (!a.spacing.head<2>().isApprox(b.spacing.head<2>(), tolerance))
      refuse_pair(a, b, "differ in the size of their pixels, so they are not slices of one volume");
  }

  /// With no positions, the frames follow each other in time unless the file says that they are slices.
  void group_by_order() {
    DcmItem& data = *series_.files.front().data;
    const std::string pointer = dicom_text(data, DCM_FrameIncrementPointer);
    const bool deep =
        pointer == DCM_SliceVector.toString().c_str() || pointer == DCM_SliceLocationVector.toString().c_str();
    for (const DicomPlane& plane : planes_) {
      if (deep || slices_.empty()) slices_.emplace_back();
      slices_.back().push_back(&plane);
    }
  }

  void group_by_position() {
    const double tolerance = 0.05 * first().spacing.head<2>().minCoeff();
    const Eigen::Vector3d normal = first().normal();
    const auto height = [&](const DicomPlane* plane) { return plane->position.dot(normal); };
    Slice all;
    for (const DicomPlane& plane : planes_) all.push_back(&plane);
    std::ranges::sort(all, {}, height);
    for (const DicomPlane* plane : all) {
      if (slices_.empty() || height(plane) - height(slices_.back().front()) > tolerance) slices_.emplace_back();
      slices_.back().push_back(plane);
    }
    for (Slice& slice : slices_) {
      std::ranges::sort(slice);
      for (std::size_t k = 1; k < slice.size(); ++k) {
        const DicomPlane &a = *slice[k - 1], &b = *slice[k];
        if (!a.uid.empty() && a.uid == b.uid && a.frame.index == b.frame.index)
          refuse_pair(a, b, "are copies of one image; remove one");
        if ((a.position - b.position).norm() > 10 * tolerance)
          refuse_pair(a, b, "lie side by side in one plane, so they are not slices of one volume");
      }
    }
    for (const Slice& slice : slices_) {
      if (slice.size() == slices_.front().size()) continue;
      refuse_pair(*slices_.front().front(), *slice.front(),
                  fmt::format("are at positions that have {} and {} images: a time or an echo is incomplete",
                              slices_.front().size(), slice.size()));
    }
  }

  /// With a tilted gantry it is not along the normal.
  Eigen::Vector3d even_step() const {
    const std::size_t last = slices_.size() - 1;
    Eigen::Vector3d step = (position(last) - position(0)) / double(last);
    bool even = true;
    std::vector<double> gaps;
    for (std::size_t k = 1; k <= last; ++k) {
      // Positions are often rounded to a tenth of a millimetre.
      even = even && (position(k) - position(0) - double(k) * step).norm() <= 0.12 * step.norm();
      gaps.push_back((position(k) - position(k - 1)).norm());
    }
    if (even) return step;
    const auto [least, most] = std::minmax_element(gaps.begin(), gaps.end());
    const std::size_t widest = most - gaps.begin();
    refuse_pair(*slices_[widest].front(), *slices_[widest + 1].front(),
                fmt::format("are {:.4g} mm apart, and others {:.4g} mm: a slice is missing, or the slices are not "
                            "evenly spaced along a line. Put each even run in a folder of its own",
                            *most, *least));
  }

  std::filesystem::path name_;
  const DicomSeries& series_;
  std::vector<DicomPlane> planes_;
  std::vector<Slice> slices_;
};

}  // namespace

void stack_dicom_frames(const std::filesystem::path& name, DicomSeries& series, ImageHeader& header) {
  const DicomStack stack(name, series);
  stack.describe(header);
  series.frames = stack.frames();
}

}  // namespace selvage::detail

#endif
