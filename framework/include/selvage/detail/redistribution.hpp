#pragma once

#include <selvage/detail/collectives.hpp>

namespace selvage::detail {

/// A personalised all-to-all exchange (MPI_Alltoallv) of rows, which can be repeated and reversed. Rows arrive in the
/// order of the ranks that sent them, and each rank's in the order that it had them. All calls but the accessors are
/// collective.
class Redistribution {
 public:
  Redistribution() = default;
  /// `destinations` has a rank for each of this rank's rows. Throws InputError if a rank would get 2³¹ rows or more.
  Redistribution(std::span<const int> destinations, MPI_Comm comm);

  Index sent() const { return std::ssize(place_); }
  Index received() const { return received_.starts.back(); }
  /// The received rows that came from one rank.
  IndexRange from(int rank) const { return {received_.starts[rank], received_.starts[rank + 1]}; }

  /// Sends the rows, and returns those received. `Rows` is a std::vector of plain values, or a row-major Eigen array.
  template <class Rows>
  Rows forward(const Rows& rows) const {
    Rows result = with_rows(rows, received());
    move_rows(rows.data(), result.data(), row_bytes(rows), true);
    return result;
  }

  /// The reverse: takes a row for each one received, and returns a row for each one sent.
  template <class Rows>
  Rows backward(const Rows& rows) const {
    Rows result = with_rows(rows, sent());
    move_rows(rows.data(), result.data(), row_bytes(rows), false);
    return result;
  }

 private:
  struct Counts {
    std::vector<int> counts, starts{0};
  };

  template <class Rows>
  static Rows with_rows(const Rows& like, Index count) {
    if constexpr (requires { like.cols(); }) {
      static_assert(Rows::IsRowMajor || Rows::ColsAtCompileTime == 1);
      return Rows(count, like.cols());
    } else {
      static_assert(std::is_trivially_copyable_v<typename Rows::value_type>);
      return Rows(count);
    }
  }

  template <class Rows>
  static std::size_t row_bytes(const Rows& rows) {
    if constexpr (requires { rows.cols(); }) return rows.cols() * sizeof *rows.data();
    return sizeof *rows.data();
  }

  void move_rows(const void* source, void* target, std::size_t bytes, bool forward) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  /// Each row's place once they are sorted by destination.
  std::vector<int> place_;
  Counts sent_, received_;
};

/// The rank that has a row, where rank r has those from starts[r] up to starts[r + 1].
int owner_of(Index row, std::span<const Index> starts);

/// Looks up rows of an array that is divided into consecutive blocks, by their global numbers. Collective.
class RowLookup {
 public:
  /// `starts` are as from offsets().
  RowLookup(std::span<const Index> wanted, std::span<const Index> starts, MPI_Comm comm);

  /// The wanted rows, given this rank's block.
  template <class Rows>
  Rows operator()(const Rows& block) const {
    if constexpr (requires { block.cols(); }) {
      return requests_.backward(Rows(block(asked_, Eigen::all)));
    } else {
      Rows rows;
      rows.reserve(asked_.size());
      for (const int row : asked_) rows.push_back(block[row]);
      return requests_.backward(rows);
    }
  }

 private:
  Redistribution requests_;
  /// The rows of this rank's block that were asked for.
  std::vector<int> asked_;
};

}  // namespace selvage::detail
