#ifdef SELVAGE_HAS_DCMTK

#include <fmt/format.h>
#include <algorithm>
#include <mutex>

#include <selvage/detail/text.hpp>

#include "dicom_derived.hpp"
#include "dicom_folder.hpp"
#include "dicom_series.hpp"

namespace selvage::detail {
namespace {

std::mutex dicom_source_mutex;

/// The least and the greatest stored number.
struct StoredExtremes {
  void add(double number) {
    least = std::min(least, number);
    greatest = std::max(greatest, number);
  }

  double least = HUGE_VAL, greatest = -HUGE_VAL;
};

/// The files of an output, each made from the source's file of the same name.
class DicomOutput {
 public:
  /// `numbers` are the values themselves, as floats.
  DicomOutput(const DicomSeries& series, const Layout& layout, std::string_view numbers) : series_(series) {
    for (const DicomFile& file : series.files)
      files_.push_back({std::make_unique<DcmDataset>(*file.data), std::string(std::size_t(file.format.bytes()), '\0')});
    std::vector<double> values(series.files.front().format.frame_numbers());
    for (std::size_t k = 0; k < series.frames.size(); ++k) {
      load_numbers(layout.coding, {std::ssize(values), layout.step(Axis::channel)}, &numbers[k * layout.step(Axis::z)],
                   values.data());
      store_frame(series.frames[k], values, layout.coding.type);
    }
  }

  /// Once for each file.
  std::string encode(const std::filesystem::path& name, std::size_t k) {
    const DicomFile& source = series_.files[k];
    const File file = std::move(files_[k]);
    derivation_.apply(*file.data);
    const auto update = [&](const DcmTagKey& key, double number) {
      if (file.data->findAndDeleteElement(key).bad() || size_of(source.format.type) > 2 || std::isinf(number)) return;
      file.data->putAndInsertString(DcmTag(key, source.format.is_signed ? EVR_SS : EVR_US),
                                    std::to_string(int(number)).c_str());
    };
    update(DCM_SmallestImagePixelValue, file.extremes.least);
    update(DCM_LargestImagePixelValue, file.extremes.greatest);
    update(DCM_SmallestPixelValueInSeries, extremes_.least);
    update(DCM_LargestPixelValueInSeries, extremes_.greatest);
    put_dicom_pixels(*file.data, file.pixels, source.format.type);
    const bool implicit = source.data->getOriginalXfer() == EXS_LittleEndianImplicit;
    return encode_dicom(name, *file.data, implicit ? EXS_LittleEndianImplicit : EXS_LittleEndianExplicit);
  }

  const StoreCounts& counts() const { return counts_; }

 private:
  struct File {
    std::unique_ptr<DcmDataset> data;
    std::string pixels;
    StoredExtremes extremes = {};
  };

  /// PET scales each slice to fill its integers, so one that gains from its neighbours needs a greater slope.
  double slope_that_fits(const DicomFrame& frame, const std::vector<double>& values) {
    if (!series_.rescaled_apart || frame.slope < 0) return frame.slope;
    const DicomPixelFormat& format = series_.files[frame.file].format;
    DcmItem& data = *files_[frame.file].data;
    DcmItem* rescale = dicom_item(dicom_item(&data, DCM_PerFrameFunctionalGroupsSequence, frame.index),
                                  DCM_PixelValueTransformationSequence);
    if (rescale == nullptr && format.frames == 1)
      rescale = &functional_group(data, 0, DCM_PixelValueTransformationSequence);
    double most = 0;
    for (const double value : values) most = std::isfinite(value) ? std::max(most, value - frame.intercept) : most;
    if (rescale == nullptr || !rescale->tagExists(DCM_RescaleSlope) || format.greatest() < 1 ||
        most / frame.slope < format.greatest() + 0.5)
      return frame.slope;
    const std::string text = fmt::format("{:.9g}", most / format.greatest() * (1 + 1e-8));
    rescale->putAndInsertString(DCM_RescaleSlope, text.c_str());
    return parse_number(text).value_or(frame.slope);
  }

  void store_frame(const DicomFrame& frame, std::vector<double>& values, NumberType float_type) {
    const DicomPixelFormat& format = series_.files[frame.file].format;
    File& file = files_[frame.file];
    const double slope = slope_that_fits(frame, values), least = format.least(), greatest = format.greatest();
    const double padding = format.padding.value_or(NAN), limit = format.padding_limit.value_or(padding);
    const double below = std::min(padding, limit) - 1, above = std::max(padding, limit) + 1;
    const double no_data = series_.rescaled_apart ? NAN : nearest_in(float_type, slope * padding + frame.intercept);
    for (double& value : values) {
      if (std::isnan(value) || value == no_data) {
        counts_.missing += format.padding ? 0 : 1;
        value = format.padding.value_or(0);
        continue;
      }
      const double exact = (value - frame.intercept) / slope, rounded = std::round(exact);
      value = std::clamp(rounded, least, greatest);
      counts_.clamped += value != rounded ? 1 : 0;
      // A value must not turn into padding.
      if (value > below && value < above)
        value = below < least || (above <= greatest && above - exact < exact - below) ? above : below;
      file.extremes.add(value);
      extremes_.add(value);
    }
    const NumberRun run{std::ssize(values), Index(size_of(format.type))};
    store_numbers({.type = format.type, .order = std::endian::little}, run, values.data(),
                  &file.pixels[frame.index * run.count * run.byte_step], counts_);
  }

  const DicomSeries& series_;
  DicomDerivation derivation_;
  std::vector<File> files_;
  StoredExtremes extremes_;
  StoreCounts counts_;
};

/// An existing folder may hold other files, but no DICOM except an earlier result from the same source.
void check_dicom_folder(const std::filesystem::path& folder, const DicomSeries& series) {
  check_folder_writable(folder);
  std::error_code ignored;
  if (!std::filesystem::is_directory(folder, ignored)) return;
  const auto refuse_file = [&](const std::filesystem::path& file) {
    refuse(folder, fmt::format("it holds {}, which is no earlier result from this input; name a new or empty folder",
                               file.filename().string()));
  };
  std::vector<std::filesystem::path> others = dicom_files_in(folder);
  const std::lock_guard lock(dicom_source_mutex);
  for (const DicomFile& source : series.files) {
    const std::filesystem::path file = folder / source.name.filename();
    if (!std::filesystem::exists(std::filesystem::symlink_status(file, ignored))) continue;
    if (std::erase(others, file) == 0 || !is_derived_from(*parse_dicom(InputFile(file)), *source.data))
      refuse_file(file);
    check_writable(file);
  }
  if (!others.empty()) refuse_file(others.front());
}

void save_dicom(const std::filesystem::path& file, bool as_folder, ImageContainer& container, std::string numbers) {
  const DicomSeries& series = *std::any_cast<std::shared_ptr<DicomSeries>>(container.metadata);
  // The folder may have changed during the work.
  if (as_folder) check_dicom_folder(file, series);
  const std::lock_guard lock(dicom_source_mutex);
  DicomOutput output(series, container.layout, std::exchange(numbers, {}));
  std::vector<std::filesystem::path> names;
  for (const DicomFile& source : series.files) {
    names.push_back(source.name.filename());
    if (source.data->tagExists(DCM_DigitalSignaturesSequence)) add_phrase(container.lost, "digital signatures");
  }
  const auto encode = [&](std::size_t k) { return output.encode(file, k); };
  as_folder ? write_folder(file, names, encode) : write_file(file, encode(0));
  note_altered_values(container.lost, double(output.counts().clamped), double(output.counts().missing), 0);
}

}  // namespace

ImageContainer plan_dicom(const std::filesystem::path& file, ImageHeader header, const ImageContainer* source) {
  if (source == nullptr || source->header.format != header.format)
    refuse(file, "DICOM is written only from DICOM, which gives it a patient and a study; use .nii or .nrrd");
  const auto shape = [](const ImageHeader& of) { return std::tie(of.grid.size, of.frames, of.channels); };
  if (shape(header) != shape(source->header))
    refuse(file, "DICOM is written only with its source's size, frames and channels; use .nii or .nrrd");
  const auto series = std::any_cast<std::shared_ptr<DicomSeries>>(source->metadata);
  std::error_code ignored;
  const bool as_folder = !file.has_filename() || std::filesystem::is_directory(file, ignored) ||
                         (series->is_folder && !file.has_extension() && !std::filesystem::is_other(file, ignored));
  if (!as_folder && series->files.size() > 1) {
    refuse(file,
           fmt::format("a series of {} files is written to a folder, such as clean/; for one file, use .nii or .nrrd",
                       series->files.size()));
  }

  // Each frame has its own rescaling, so the values stay floats until they are saved.
  widen_to_float(header);
  header.no_data.reset();
  ImageContainer container{.header = header,
                           .layout = {header, interleaved_axes, coding_of(header)},
                           .metadata = series,
                           .lost = series->lost};
  container.save = [as_folder](const std::filesystem::path& name, ImageContainer& own, std::string&& numbers) {
    save_dicom(name, as_folder, own, std::move(numbers));
  };
  if (as_folder) container.check_target = [file, series] { check_dicom_folder(file, *series); };
  return container;
}

}  // namespace selvage::detail

#endif
