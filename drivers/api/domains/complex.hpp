#pragma once

#include <selvage/detail/complex_files.hpp>

#include "signals/domain_signal.hpp"

namespace selvage::detail {

/// Values on the simplices of one dimension, of a complex that any domain may give.
std::unique_ptr<DomainSignal> select_on_simplices(TopSimplices simplices, Call& call);

}  // namespace selvage::detail
