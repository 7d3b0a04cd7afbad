#ifdef SELVAGE_HAS_DCMTK

#include "dicom_derived.hpp"

#include <dcmtk/dcmdata/dcvrda.h>
#include <dcmtk/dcmdata/dcvrtm.h>
#include <fmt/format.h>
#include <algorithm>
#include <random>

namespace selvage::detail {
namespace {

constexpr std::string_view derivation_sentence = "Pixel values processed by Selvage";

/// A random UUID under the root 2.25, which needs no registration.
std::string new_dicom_uid() {
  std::random_device random;
  std::array<std::uint32_t, 4> words{random(), random(), random(), random()};
  words[1] = (words[1] & 0xffff0fffU) | 0x4000U;
  words[2] = (words[2] & 0x3fffffffU) | 0x80000000U;
  __uint128_t uuid = 0;
  for (const std::uint32_t word : words) uuid = uuid << 32 | word;
  return fmt::format("2.25.{}", uuid);
}

void put_dicom_text(DcmItem& item, const DcmTagKey& tag, const std::string& text) {
  item.putAndInsertString(tag, text.c_str());
}

/// Replaces the first `count` values.
void put_first_values(DcmItem& item, const DcmTagKey& tag, int count, const std::string& values) {
  std::string rest = fmt::format("\\{}", dicom_text(item, tag));
  for (int k = 0; k < count; ++k) rest.erase(0, rest.find('\\', 1));
  put_dicom_text(item, tag, values + rest);
}

void mark_dicom_types(DcmItem& data) {
  // For the enhanced classes, the standard allows only PRIMARY as the second value.
  const bool enhanced = data.tagExists(DCM_PerFrameFunctionalGroupsSequence) && data.tagExistsWithValue(DCM_ImageType);
  put_first_values(data, DCM_ImageType, enhanced ? 1 : 2, enhanced ? "DERIVED" : "DERIVED\\SECONDARY");
  DcmStack found;
  data.findAndGetElements(DCM_FrameType, found);
  for (; !found.empty(); found.pop()) {
    if (DcmItem* group = static_cast<DcmElement*>(found.top())->getParentItem())
      put_first_values(*group, DCM_FrameType, 1, "DERIVED");
  }
}

void refer_to_dicom_source(DcmItem& data) {
  constexpr std::size_t longest_text = 1024;
  std::string description = dicom_text(data, DCM_DerivationDescription);
  if (description.size() + 2 + derivation_sentence.size() > longest_text) description.clear();
  put_dicom_text(data, DCM_DerivationDescription,
                 fmt::format("{}{}{}", description, description.empty() ? "" : "; ", derivation_sentence));
  data.findAndDeleteElement(DCM_SourceImageSequence);
  DcmItem* source = nullptr;
  if (!data.tagExistsWithValue(DCM_SOPInstanceUID) ||
      data.findOrCreateSequenceItem(DCM_SourceImageSequence, source).bad())
    return;
  put_dicom_text(*source, DCM_ReferencedSOPClassUID, dicom_text(data, DCM_SOPClassUID));
  put_dicom_text(*source, DCM_ReferencedSOPInstanceUID, dicom_text(data, DCM_SOPInstanceUID));
}

}  // namespace

DicomDerivation::DicomDerivation()
    : series_uid_(new_dicom_uid()), concatenation_uid_(new_dicom_uid()), concatenation_source_uid_(new_dicom_uid()) {}

void DicomDerivation::apply(DcmItem& data) const {
  mark_dicom_types(data);
  refer_to_dicom_source(data);
  put_dicom_text(data, DCM_SOPInstanceUID, new_dicom_uid());
  put_dicom_text(data, DCM_SeriesInstanceUID, series_uid_);
  if (data.tagExists(DCM_ConcatenationUID)) {
    put_dicom_text(data, DCM_ConcatenationUID, concatenation_uid_);
    put_dicom_text(data, DCM_SOPInstanceUIDOfConcatenationSource, concatenation_source_uid_);
  }
  OFString date, time;
  DcmDate::getCurrentDate(date);
  DcmTime::getCurrentTime(time);
  data.putAndInsertOFStringArray(DCM_InstanceCreationDate, date);
  data.putAndInsertOFStringArray(DCM_InstanceCreationTime, time);
  for (const DcmTagKey& stale : {DCM_InstanceCreatorUID, DCM_ExtendedOffsetTable, DCM_ExtendedOffsetTableLengths,
                                 DCM_MACParametersSequence, DCM_DigitalSignaturesSequence})
    data.findAndDeleteElement(stale);
}

bool is_derived_from(DcmItem& data, DcmItem& source) {
  DcmItem* reference = dicom_item(&data, DCM_SourceImageSequence);
  return dicom_text(data, DCM_DerivationDescription).ends_with(derivation_sentence) && reference != nullptr &&
         dicom_text(*reference, DCM_ReferencedSOPInstanceUID) == dicom_text(source, DCM_SOPInstanceUID);
}

}  // namespace selvage::detail

#endif
