#include "../container.hpp"
#include "dicom_folder.hpp"

#ifdef SELVAGE_HAS_DCMTK

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/text.hpp>

#include "dicom_series.hpp"

namespace selvage::detail {
namespace {

class DicomReader {
 public:
  DicomReader(std::filesystem::path name, bool is_folder) : name_(std::move(name)) { series_->is_folder = is_folder; }

  bool empty() const { return series_->files.empty(); }

  /// Skips a file that is no image, such as a DICOMDIR or a report.
  void add(const InputFile& input) {
    const std::filesystem::path& file = input.name();
    std::unique_ptr<DcmDataset> data = parse_dicom(input);
    if (data->tagExists(DCM_FloatPixelData) || data->tagExists(DCM_DoubleFloatPixelData))
      refuse(file, "its pixels are floats, but only DICOM's integers are read");
    if (!data->tagExists(DCM_PixelData)) {
      if (data->tagExists(DCM_BitsAllocated)) refuse(file, "it describes an image, but has no pixels");
      return;
    }
    if (!empty()) check_same_series(file, *data);
    pixels_.push_back(take_dicom_pixels(file, *data, series_->lost));
    const DicomPixelFormat format(file, *data);
    if (!empty()) check_same_pixels(file, format);
    require_room_for(name_, 2 * (bytes_ += format.bytes()));
    for (Index index = 0; index < format.frames; ++index) {
      DcmItem& rescale = functional_group(*data, index, DCM_PixelValueTransformationSequence);
      const double slope = dicom_number(*data, DCM_DoseGridScaling, dicom_number(rescale, DCM_RescaleSlope, 1));
      series_->frames.push_back({series_->files.size(), index, std::isnormal(slope) ? slope : 1,
                                 dicom_number(rescale, DCM_RescaleIntercept, 0)});
    }
    series_->files.push_back({file, std::move(data), format});
  }

  ImageContainer finish(InputFile& input) {
    const DicomPixelFormat& format = first().format;
    ImageHeader header{.format = "dicom",
                       .grid = {.size = {format.columns, format.rows, 1}},
                       .channels = format.samples,
                       .colour = format.samples == 3};
    stack_dicom_frames(name_, *series_, header);
    choose_type(header);
    ImageContainer container{.axes = python_axes(header), .metadata = series_, .annotated = true};
    if (format.photometric == "MONOCHROME1") container.lost_elsewhere.emplace_back("that low values are shown white");
    if (dicom_text(*first().data, DCM_ImageType).find("MOSAIC") != std::string::npos) {
      container.lost_elsewhere.emplace_back("the places of the mosaic's slices, which stay side by side");
      header.placement.reset();
    }
    container.layout = {header, interleaved_axes, coding_of(header, std::endian::little)};
    container.header = std::move(header);
    require_room_for(name_, bytes_ + double(container.layout.end));
    input.replace(joined_frames(container.layout));
    return container;
  }

 private:
  const DicomFile& first() const { return series_->files.front(); }

  void check_same_series(const std::filesystem::path& file, DcmItem& data) const {
    if (dicom_text(data, DCM_SeriesInstanceUID) == dicom_text(*first().data, DCM_SeriesInstanceUID)) return;
    const auto describe = [](const std::filesystem::path& name, DcmItem& item) {
      const std::string title = dicom_text(item, DCM_SeriesDescription);
      return name.filename().string() + (title.empty() ? "" : fmt::format(" ({})", excerpt(title)));
    };
    refuse(name_, fmt::format("it holds several series, such as those of {} and {}; put each in a folder of its own",
                              describe(first().name, *first().data), describe(file, data)));
  }

  void check_same_pixels(const std::filesystem::path& file, const DicomPixelFormat& format) const {
    const auto kind = [](const DicomPixelFormat& of) { return std::tie(of.rows, of.columns, of.type, of.photometric); };
    if (kind(format) == kind(first().format)) return;
    refuse(name_, fmt::format("{} and {} differ in size or in the type of their pixels, so they are not slices of one "
                              "volume",
                              first().name.filename().string(), file.filename().string()));
  }

  void choose_type(ImageHeader& header) {
    const DicomPixelFormat& format = first().format;
    const DicomFrame& any = series_->frames.front();
    series_->rescaled_apart = std::ranges::any_of(series_->frames, [&](const DicomFrame& frame) {
      return frame.slope != any.slope || frame.intercept != any.intercept ||
             series_->files[frame.file].format.padding != format.padding;
    });
    header.type = format.type;
    if (series_->rescaled_apart) return widen_to_float(header);
    header.slope = any.slope;
    header.intercept = any.intercept;
    if (format.padding) header.no_data = any.slope * *format.padding + any.intercept;
    if (header.colour && !is_scaled(header)) header.white = format.greatest();
  }

  std::string joined_frames(const Layout& layout) const {
    const Index count = first().format.frame_numbers(), size = Index(size_of(first().format.type));
    std::string numbers(layout.end, '\0');
    std::vector<double> values(series_->rescaled_apart ? count : 0);
    StoreCounts counts;
    char* next = numbers.data();
    for (const DicomFrame& frame : series_->frames) {
      const DicomPixelFormat& format = series_->files[frame.file].format;
      const char* stored = &pixels_[frame.file][frame.index * count * size];
      if (series_->rescaled_apart) {
        load_numbers({.type = format.type, .order = std::endian::little}, {count, size}, stored, values.data());
        for (double& value : values) value = value == format.padding ? NAN : frame.slope * value + frame.intercept;
        store_numbers(layout.coding, {count, layout.step(Axis::channel)}, values.data(), next, counts);
      } else {
        std::copy_n(stored, count * size, next);
      }
      next += layout.step(Axis::z);
    }
    return numbers;
  }

  std::filesystem::path name_;
  std::shared_ptr<DicomSeries> series_ = std::make_shared<DicomSeries>();
  std::vector<std::string> pixels_;
  double bytes_ = 0;
};

ImageContainer open_dicom(InputFile& input, const ArrayAxes& /*axes*/) {
  DicomReader reader(input.name(), false);
  reader.add(input);
  if (reader.empty()) refuse(input.name(), "it is DICOM, but no image; for a series, name the folder of its files");
  return reader.finish(input);
}

ImageContainer open_dicom_folder(const std::filesystem::path& folder, InputFile& input) {
  DicomReader reader(folder, true);
  for (const std::filesystem::path& file : dicom_files_in(folder)) reader.add(InputFile(file));
  if (reader.empty()) refuse_folder_without_images(folder);
  return reader.finish(input);
}

}  // namespace
}  // namespace selvage::detail

#endif

namespace selvage::detail {

Format dicom_format() {
  const Format format{.name = "DICOM",
                      .domain = "grid",
                      .extensions = {".dcm"},
                      .has_signature = has_dicom_signature,
                      .parsed_by = "DCMTK"};
#ifdef SELVAGE_HAS_DCMTK
  return image_format(format,
                      {.name = "dicom", .open = open_dicom, .open_folder = open_dicom_folder, .plan = plan_dicom});
#else
  return without_library(format, "DCMTK (libdcmtk-dev)");
#endif
}

}  // namespace selvage::detail
