#pragma once

#include <dcmtk/dcmdata/dcdatset.h>
#include <dcmtk/dcmdata/dcdeftag.h>
#include <memory>
#include <vector>

#include <selvage/detail/file.hpp>
#include <selvage/signal.hpp>

/// DICOM's data sets, through DCMTK.
namespace selvage::detail {

/// Throws InputError if the file is damaged or cut off.
std::unique_ptr<DcmDataset> parse_dicom(const InputFile& input);

/// A whole file, with a new preamble and meta information.
std::string encode_dicom(const std::filesystem::path& file, DcmDataset& data, E_TransferSyntax syntax);

/// All the values, with their backslashes. Empty if there are none.
std::string dicom_text(DcmItem& item, const DcmTagKey& tag);

/// Empty unless all the values are finite numbers.
std::vector<double> dicom_numbers(DcmItem& item, const DcmTagKey& tag);

double dicom_number(DcmItem& item, const DcmTagKey& tag, double otherwise);

/// Null if the sequence has no such item.
DcmItem* dicom_item(DcmItem* parent, const DcmTagKey& sequence, Index index = 0);

/// What holds a frame's attributes of the functional group `macro`: its own item, the shared one, or else the data set.
DcmItem& functional_group(DcmItem& data, Index frame, const DcmTagKey& macro);

}  // namespace selvage::detail
