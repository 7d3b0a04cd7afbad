#pragma once

namespace selvage::training {

/// Searches for the grid denoiser's schedules, from the committed ones, and prints them as rows of schedule.cpp.
void fit_schedules();

}  // namespace selvage::training
