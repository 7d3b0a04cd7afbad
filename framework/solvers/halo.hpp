#pragma once

#include <petscsf.h>
#include <memory>
#include <span>
#include <vector>

#include <selvage/detail/blur.hpp>

#include "petsc.hpp"

namespace selvage::detail {

/// The ghost exchange, by a PetscSF: copies rows from the ranks that own them to the ranks that hold them as ghosts. In
/// an array, a rank's ghosts follow its own rows. With one rank it does nothing, and needs no PETSc. All calls are
/// collective.
class Halo {
 public:
  Halo() = default;
  /// This rank has `owned` rows, and its ghost i is the row sources[i].
  Halo(MPI_Comm comm, Index owned, std::span<const PetscSFNode> sources);

  Index ghosts() const { return ghosts_; }

  /// A row is `width` values. Between the two calls, leave the ghosts alone, and do not write rows that other ranks
  /// hold.
  template <class T>
  void begin(T* rows, int width = 1) const {
    if (!star_forest_) return;
    const PetscScope petsc;
    check(PetscSFBcastBegin(*star_forest_, type(rows, width), rows, rows + owned_ * width, MPI_REPLACE));
  }
  template <class T>
  void end(T* rows, int width = 1) const {
    if (!star_forest_) return;
    const PetscScope petsc;
    check(PetscSFBcastEnd(*star_forest_, type(rows, width), rows, rows + owned_ * width, MPI_REPLACE));
  }
  template <class T>
  void update(T* rows, int width = 1) const {
    begin(rows, width);
    end(rows, width);
  }

  /// The other way: adds each ghost to its owner's row.
  void add_to_owners(double* rows, int width = 1) const;

 private:
  static MPI_Datatype contiguous(MPI_Datatype type, int count);
  static MPI_Datatype type(const int* /*rows*/, int width) { return contiguous(MPI_INT, width); }
  static MPI_Datatype type(const float* /*rows*/, int width) { return contiguous(MPI_FLOAT, width); }
  static MPI_Datatype type(const double* /*rows*/, int width) { return contiguous(MPI_DOUBLE, width); }
  static MPI_Datatype type(const Lanes* /*rows*/, int width) { return contiguous(MPI_FLOAT, width * lane_count); }

  std::shared_ptr<Handle<PetscSF, PetscSFDestroy>> star_forest_;
  Index owned_ = 0;
  Index ghosts_ = 0;
};

/// The owner and the local index of each global row, where rank r owns those from starts[r] up to starts[r + 1].
std::vector<PetscSFNode> locate(std::span<const Index> rows, std::span<const Index> starts);

}  // namespace selvage::detail
