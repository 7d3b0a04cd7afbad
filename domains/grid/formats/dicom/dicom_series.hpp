#pragma once

#include "../container.hpp"
#include "dicom_pixels.hpp"

/// The files of a DICOM series, and how their frames make a grid.
namespace selvage::detail {

struct DicomFile {
  std::filesystem::path name;
  /// Without its pixels. DCMTK moves a cursor even to read it, so writers take turns.
  std::unique_ptr<DcmDataset> data;
  DicomPixelFormat format;
};

/// One picture of a file: a slice, at one time.
struct DicomFrame {
  std::size_t file;
  Index index;
  double slope = 1, intercept = 0;
};

struct DicomSeries {
  bool is_folder = false;
  std::vector<DicomFile> files = {};
  /// In the order of the grid: the slices along their normal, for one time after another.
  std::vector<DicomFrame> frames = {};
  /// Whether the frames differ in their rescaling or their padding, so that only floats can hold them all.
  bool rescaled_apart = false;
  /// What a DICOM output does not keep.
  Phrases lost = {};
};

/// Orders the frames, and sets the header's grid, frames and placement. Throws InputError if they make no grid.
void stack_dicom_frames(const std::filesystem::path& name, DicomSeries& series, ImageHeader& header);

/// As in ImageCodec. The source's metadata is a shared pointer to its DicomSeries.
ImageContainer plan_dicom(const std::filesystem::path& file, ImageHeader header, const ImageContainer* source);

}  // namespace selvage::detail
