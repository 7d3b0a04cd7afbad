#pragma once

#include "tet_source.hpp"

namespace selvage::detail {

struct GmshSource : TetSource {
  void parse() override;
  std::vector<ByteSplice> splices(const TetChanges& changes) const override;

  struct Place {
    /// Where each row's numbers begin, or zero for a row that the file leaves out.
    std::vector<std::size_t> rows;
    /// The array's last section: its count of rows, where that is written, and where the rows end.
    Index count = 0;
    std::size_t count_begin = 0, count_end = 0, end = 0;
  };

  BinaryOrder order;
  /// One for each array. The physical groups have no section, and so an empty one.
  std::vector<Place> places{1};
  /// Of the nodes, and of the elements.
  std::map<TetElements, std::vector<std::int64_t>> tags;
};

}  // namespace selvage::detail
