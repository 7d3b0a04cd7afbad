#include "halo.hpp"

#include <algorithm>
#include <map>

#include <selvage/detail/collectives.hpp>

namespace selvage::detail {

Halo::Halo(MPI_Comm comm, Index owned, std::span<const PetscSFNode> sources)
    : owned_(owned), ghosts_(std::ssize(sources)) {
  if (size_of(comm) == 1) return;
  const PetscScope petsc;
  star_forest_ = std::make_shared<Handle<PetscSF, PetscSFDestroy>>();
  check(PetscSFCreate(comm, star_forest_->out()));
  check(PetscSFSetGraph(*star_forest_, PetscInt(owned_), PetscInt(ghosts_), nullptr, PETSC_COPY_VALUES,
                        const_cast<PetscSFNode*>(sources.data()), PETSC_COPY_VALUES));
  check(PetscSFSetUp(*star_forest_));
}

void Halo::add_to_owners(double* rows, int width) const {
  if (!star_forest_) return;
  const PetscScope petsc;
  check(PetscSFReduceBegin(*star_forest_, type(rows, width), rows + owned_ * width, rows, MPI_SUM));
  check(PetscSFReduceEnd(*star_forest_, type(rows, width), rows + owned_ * width, rows, MPI_SUM));
}

MPI_Datatype Halo::contiguous(MPI_Datatype type, int count) {
  if (count == 1) return type;
  static std::map<std::pair<MPI_Datatype, int>, MPI_Datatype> known;
  const auto [entry, is_new] = known.try_emplace({type, count});
  if (is_new) {
    MPI_Type_contiguous(count, type, &entry->second);
    MPI_Type_commit(&entry->second);
  }
  return entry->second;
}

std::vector<PetscSFNode> locate(std::span<const Index> rows, std::span<const Index> starts) {
  std::vector<PetscSFNode> places;
  for (const Index row : rows) {
    const auto owner = std::upper_bound(starts.begin(), starts.end(), row) - starts.begin() - 1;
    places.push_back({PetscInt(owner), PetscInt(row - starts[owner])});
  }
  return places;
}

}  // namespace selvage::detail
