#include <selvage/detail/shared_rows.hpp>

#include "solvers/halo.hpp"

namespace selvage::detail {

SharedRows::SharedRows(const Ranks& ranks, Index owned, std::span<const Owner> ghosts) {
  std::vector<PetscSFNode> sources;
  for (const Owner& owner : ghosts) sources.push_back({owner.part, owner.row});
  halo_ = std::make_shared<Halo>(ranks.across_parts(), owned, sources);
}

void SharedRows::sum(Signal& rows) const {
  halo_->add_to_owners(rows.data(), int(rows.cols()));
  halo_->update(rows.data(), int(rows.cols()));
}

}  // namespace selvage::detail
