#pragma once

#include <selvage/detail/components.hpp>
#include <selvage/detail/redistribution.hpp>

/// Overlapping parts of a domain. With enough ghosts round its own elements, a rank runs the code for a whole domain.
namespace selvage::detail {

/// Copies rows from the ranks that own them. Its calls are collective.
class RowCopy {
 public:
  /// Row `target` here is to be the element `number`, which the rank `owner` has.
  struct Request {
    int target, owner;
    Index number;
  };

  RowCopy() = default;
  /// `numbers` are those of the rows that this rank copies from, in ascending order.
  RowCopy(std::span<const Request> requests, std::span<const Index> numbers, MPI_Comm comm);

  std::span<const int> targets() const { return targets_; }

  /// `Rows` is as for Redistribution. The two may be the same array.
  template <class Rows>
  void operator()(const Rows& from, Rows& to) const {
    if constexpr (requires { from.cols(); }) {
      to(targets(), Eigen::all) = exchange_.backward(Rows(from(std::span(sources_), Eigen::all)));
    } else {
      Rows rows(sources_.size());
      for (std::size_t k = 0; k < sources_.size(); ++k) rows[k] = from[sources_[k]];
      rows = exchange_.backward(rows);
      for (std::size_t k = 0; k < targets_.size(); ++k) to[targets_[k]] = rows[k];
    }
  }

 private:
  Redistribution exchange_;
  std::vector<int> sources_, targets_;
};

/// The elements that a rank holds: its own, and ghosts of other ranks'. They are in the order of the whole domain, so
/// a sum over an element's neighbours is the same on any ranks. By default, one rank alone owns the whole domain.
class Overlap {
 public:
  Overlap() = default;
  /// For each element, its number in the whole domain, which ascend, and its owner. Collective.
  Overlap(std::vector<Index> numbers, std::vector<int> owners, MPI_Comm comm);

  MPI_Comm comm() const { return comm_; }
  bool is_whole() const { return comm_ == MPI_COMM_NULL; }
  int owner(Index x) const { return is_whole() ? 0 : owners_[x]; }
  bool owns(Index x) const { return owner(x) == rank_; }
  Index number(Index x) const { return is_whole() ? x : numbers_[x]; }
  /// Empty for a whole domain.
  std::span<const Index> numbers() const { return numbers_; }
  /// The element with this number, or −1 if this rank does not hold it.
  Index find(Index number) const;
  std::span<const int> ghosts() const { return update_.targets(); }

  /// Gives each ghost its owner's row. Collective.
  template <class Rows>
  void update(Rows& rows) const {
    if (!is_whole()) update_(rows, rows);
  }

  /// How many of the elements 0 … size − 1 of all ranks pass the test, without the ghosts. Collective.
  template <class Test>
  Index count(Index size, const Test& test) const {
    Index own = 0;
    for (Index x = 0; x < size; ++x) own += owns(x) && test(x) ? 1 : 0;
    return Index(reduced(double(own), MPI_SUM, comm_));
  }

  /// Whether it holds on any rank. Collective.
  bool anywhere(bool holds) const { return on_any_rank(holds, comm_); }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
  int rank_ = 0;
  std::vector<Index> numbers_;
  std::vector<int> owners_;
  RowCopy update_;
};

/// The connected components of a graph in overlapping parts, numbered from zero on each rank. Those that span several
/// ranks come first, and have the same numbers on all.
class Pieces {
 public:
  /// `joined` has `size` elements, and at least the edges at this rank's own. Collective.
  Pieces(Components joined, Index size, const Overlap& overlap);

  Index size() const { return size_; }
  Index spanning() const { return spanning_; }
  /// For an element of this rank's own, or a ghost that is joined to one.
  int operator[](Index x) const { return piece_of_[x]; }

  /// Takes a row for each piece with this rank's contribution, and leaves the whole piece's. Collective.
  void reduce(Signal& rows, MPI_Op operation) const;

 private:
  MPI_Comm comm_;
  std::vector<int> piece_of_;
  int size_ = 0, spanning_ = 0;
};

}  // namespace selvage::detail
