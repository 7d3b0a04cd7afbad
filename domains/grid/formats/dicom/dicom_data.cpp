#ifdef SELVAGE_HAS_DCMTK

#include "dicom_data.hpp"

#include <dcmtk/dcmdata/dcdict.h>
#include <dcmtk/dcmdata/dcfilefo.h>
#include <dcmtk/dcmdata/dcistrmb.h>
#include <dcmtk/dcmdata/dcostrmb.h>
#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <selvage/detail/table_cells.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

/// Ends early where DCMTK would run out of stack, as it recurses into sequences, or out of memory, as it inflates.
class BoundedDicomStream : public DcmInputBufferStream {
 public:
  BoundedDicomStream(std::filesystem::path file, const std::string& bytes)
      : file_(std::move(file)), checked_(offile_off_t(bytes.size())) {
    setBuffer(bytes.data(), checked_);
    setEos();
  }

  offile_off_t avail() override { return fault_ ? 0 : DcmInputBufferStream::avail(); }

  offile_off_t read(void* into, offile_off_t count) override {
    try {
      check(count);
    } catch (const InputError&) {
      fault_ = std::current_exception();
    }
    return fault_ ? 0 : DcmInputBufferStream::read(into, count);
  }

  void rethrow() const {
    if (fault_) std::rethrow_exception(fault_);
  }

 private:
  static std::intptr_t stack_position() { return reinterpret_cast<std::intptr_t>(__builtin_frame_address(0)); }

  void check(offile_off_t count) {
    constexpr std::intptr_t most_stack_bytes = 1 << 18;
    if (std::abs(stack_position() - first_position_) > most_stack_bytes)
      refuse(file_, "its sequences are nested too deeply");
    if (tell() + count <= checked_) return;
    checked_ = tell() + count + tell() / 4;
    require_room_for(file_, double(checked_));
  }

  std::filesystem::path file_;
  offile_off_t checked_;
  std::intptr_t first_position_ = stack_position();
  std::exception_ptr fault_;
};

void prepare_dcmtk() {
  static const bool has_dictionary = [] {
    OFLog::getLogger("dcmtk").setLogLevel(OFLogger::OFF_LOG_LEVEL);
    // Some archives relabel an attribute that they do not know as UN.
    dcmEnableUnknownVRConversion.set(OFTrue);
    return dcmDataDict.isDictionaryLoaded();
  }();
  if (!has_dictionary) throw Error("DCMTK cannot find its dictionary; set DCMDICTPATH to the file dicom.dic");
}

}  // namespace

std::unique_ptr<DcmDataset> parse_dicom(const InputFile& input) {
  prepare_dcmtk();
  const std::string bytes = input.start(input.size());
  BoundedDicomStream stream(input.name(), bytes);
  DcmFileFormat content;
  content.transferInit();
  const OFCondition status = content.read(stream);
  content.transferEnd();
  stream.rethrow();
  if (status == EC_StreamNotifyClient || status == EC_InvalidStream || status == EC_SequDelimitationItemMissing)
    refuse(input.name(), "the file is cut off");
  if (status.bad()) refuse(input.name(), fmt::format("it cannot be read as DICOM: {}", status.text()));
  return std::unique_ptr<DcmDataset>(content.getAndRemoveDataset());
}

std::string encode_dicom(const std::filesystem::path& file, DcmDataset& data, E_TransferSyntax syntax) {
  DcmFileFormat content(&data);
  std::string bytes, buffer(std::size_t{1} << 16, '\0');
  DcmOutputBufferStream stream(buffer.data(), offile_off_t(buffer.size()));
  content.transferInit();
  OFCondition status = EC_StreamNotifyClient;
  while (status == EC_StreamNotifyClient) {
    status = content.write(stream, syntax, EET_ExplicitLength, nullptr, EGL_recalcGL, EPD_withoutPadding);
    void* piece = nullptr;
    offile_off_t size = 0;
    stream.flushBuffer(piece, size);
    bytes.append(static_cast<const char*>(piece), size);
  }
  content.transferEnd();
  if (status.bad()) refuse(file, fmt::format("it cannot be written as DICOM: {}", status.text()));
  return bytes;
}

std::string dicom_text(DcmItem& item, const DcmTagKey& tag) {
  OFString text;
  item.findAndGetOFStringArray(tag, text);
  return text.c_str();
}

std::vector<double> dicom_numbers(DcmItem& item, const DcmTagKey& tag) {
  const std::string text = dicom_text(item, tag);
  std::vector<double> numbers;
  for (std::size_t begin = 0; begin < text.size();) {
    const std::size_t end = std::min(text.find('\\', begin), text.size());
    const std::optional<double> number = parse_number(trim_blanks(std::string_view(text).substr(begin, end - begin)));
    if (!number || !std::isfinite(*number)) return {};
    numbers.push_back(*number);
    begin = end + 1;
  }
  return numbers;
}

double dicom_number(DcmItem& item, const DcmTagKey& tag, double otherwise) {
  const std::vector<double> numbers = dicom_numbers(item, tag);
  return numbers.empty() ? otherwise : numbers.front();
}

DcmItem* dicom_item(DcmItem* parent, const DcmTagKey& sequence, Index index) {
  DcmItem* item = nullptr;
  if (parent != nullptr) parent->findAndGetSequenceItem(sequence, item, index);
  return item;
}

DcmItem& functional_group(DcmItem& data, Index frame, const DcmTagKey& macro) {
  DcmItem* group = dicom_item(dicom_item(&data, DCM_PerFrameFunctionalGroupsSequence, frame), macro);
  if (group == nullptr) group = dicom_item(dicom_item(&data, DCM_SharedFunctionalGroupsSequence), macro);
  return group != nullptr ? *group : data;
}

}  // namespace selvage::detail

#endif
