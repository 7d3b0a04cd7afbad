#pragma once

#include <selvage/detail/complex_files.hpp>

#include "signals/domain_signal.hpp"

namespace selvage::detail {

/// The option `on`, as a dimension.
std::optional<int> take_dimension(Call& call);

/// An array has a row for each simplex of one dimension, in the order of Complex::simplices.
SimplexTable simplex_table_of(const Input& input, const NamedComplex& complex, std::optional<int> k);

/// Those of a file, or those of a complex in memory up to the dimension `highest`.
TopSimplices load_simplices(const Dataset& data, std::optional<int> highest);

ShownShape shown_complex(const Dataset& data, Call& call);

/// Values on the simplices of one dimension, of a complex that any domain may give.
std::unique_ptr<DomainSignal> select_on_simplices(TopSimplices simplices, Call& call);

}  // namespace selvage::detail
