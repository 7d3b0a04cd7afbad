#include "passes.hpp"

namespace selvage::detail::grid_denoising {

PassSchedule& schedule_of(ScheduleKind kind) {
  // `./dev fit grid` prints these rows.
  static std::array<PassSchedule, 4> schedules{{
      {2.200F, {1.000F, 0.750F, 0.197F}, {0.862F, 1.380F, 3.500F}, {0.060F, 0.013F, 0.040F}, {0.560F, 0.379F, 0.630F}},
      {2.678F, {1.000F, 0.536F, 0.161F}, {0.913F, 1.932F, 4.025F}, {0.118F, 0.026F, 0.040F}, {0.038F, 1.039F, 0.230F}},
      {2.678F, {1.000F, 0.536F, 0.186F}, {0.750F, 1.680F, 4.025F}, {0.084F, 0.070F, 0.056F}, {0.204F, 0.379F, 0.321F}},
      {2.300F, {1.000F, 0.405F, 0.186F}, {0.907F, 3.703F, 5.500F}, {0.060F, 0.026F, 0.020F}, {0.038F, 0.026F, 0.084F}},
  }};
  return schedules[int(kind)];
}

}  // namespace selvage::detail::grid_denoising
