#pragma once

#include <selvage/histograms.hpp>
#include <selvage/render.hpp>

namespace selvage::detail {

/// A panel for each row, under its title: a curve if the samples have one channel, and a sphere if they are directions.
Picture draw_histograms(const Histograms& histograms, const std::vector<std::string>& titles);

}  // namespace selvage::detail
