#pragma once

#include "dicom_data.hpp"

/// What marks an image as derived from another.
namespace selvage::detail {

/// Gives new identities to the images of one series.
class DicomDerivation {
 public:
  DicomDerivation();

  /// Takes a copy of the source's data set. Also removes what would be false of other pixels.
  void apply(DcmItem& data) const;

 private:
  std::string series_uid_, concatenation_uid_, concatenation_source_uid_;
};

/// Whether `data` is what DicomDerivation once made of `source`.
bool is_derived_from(DcmItem& data, DcmItem& source);

}  // namespace selvage::detail
