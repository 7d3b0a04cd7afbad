#pragma once

#include <selvage/laplacian.hpp>

#include "domain_table.hpp"
#include "scalar_output.hpp"
#include "settings.hpp"

namespace selvage::detail {

/// Values on a domain, as a user names them: a row for each element, and NaN where there is none.
struct Field {
  Signal values;
  /// For messages and for the report.
  std::string name;
  /// Whether they are normals, which belong on the sphere.
  bool directions = false;
};

/// One signal of a dataset, with the elements that it lives on: their Laplacian, their length scale and their other
/// fields. It lives on the root rank, and must not call MPI. Making one reads the dataset, takes and reports the
/// options that are the domain's own (signal, on, laplacian …), and checks that the output could hold the result.
/// Guides, masks, ranges and filling are the same for all domains, and not its concern.
class DomainSignal {
 public:
  virtual ~DomainSignal() = default;

  /// Such as "vertices" or "nodes".
  virtual std::string elements() const = 0;
  virtual Scale scale() const = 0;
  virtual Field signal() const = 0;
  /// A guide or a mask, on the signal's elements. Throws InputError if there is none of that name.
  virtual Field field(const Input& input) const = 0;
  /// It has a row for each element. Called once.
  virtual Laplacian laplacian() = 0;

  /// For each element, the one that represents it in the Laplacian, as where vertices are welded. Negative for one that
  /// is to keep its value to the last bit, such as an isolated node. Empty if each represents itself.
  virtual std::vector<int> representatives() const { return {}; }

  /// The elements in an order that does not depend on how the signal lists them. Empty if theirs does not.
  virtual std::vector<Index> canonical_order() const { return {}; }

  /// For a cochain, whose sign turns with its simplex. laplacian() is then Hodge's, and the filter is linear.
  struct Orientation {
    /// The blur that normalises it, if that is not left to the partition of unity.
    std::optional<Laplacian> unsigned_laplacian;
  };
  virtual std::optional<Orientation> orientation() { return {}; }

  /// Whether the signal is a shape's points, which enhance() treats through their curvature.
  virtual bool is_shape() const { return false; }
  /// From a row for each element to the rows that users count, where those are more.
  virtual Signal laid_out(Signal rows) const { return rows; }
  virtual std::shared_ptr<const ScalarOutput> scalars() const { return std::make_shared<ScalarOutput>(); }

  /// The dataset with `result` in the signal's place. That is signal() with the filtered rows replaced. Called once.
  virtual Dataset with_signal(Signal result, Call& call) = 0;
};

/// The signal that the options name, on any domain but a grid. On the root rank.
std::unique_ptr<DomainSignal> select_signal(const Dataset& data, Call& call);

/// For DomainSignal::representatives: each element that has an edge is its own, and the others have none.
std::vector<int> connected_elements(const Laplacian& laplacian);

/// An array or a table's file, which must have a row for each element. `elements` is their name, such as "nodes".
Table table_with_rows(const Input& input, Index rows, std::string_view elements);

}  // namespace selvage::detail
