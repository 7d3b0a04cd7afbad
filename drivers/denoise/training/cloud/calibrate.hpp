#pragma once

#include <vector>

#include "fitted_constant.hpp"

namespace selvage::training {

/// Measures each constant that makes an estimate agree with a known truth, on `shape_count` generated shapes.
std::vector<FittedConstant> calibrate(int shape_count);

}  // namespace selvage::training
