#pragma once

#include "domains/shape/shape.hpp"

namespace selvage::detail {

std::unique_ptr<DomainSignal> select_on_mesh(const Dataset& data, Call& call);
void denoise_mesh(const Dataset& data, Call& call);

}  // namespace selvage::detail
