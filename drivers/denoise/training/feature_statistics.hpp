#pragma once

#include <selvage/ranks.hpp>

#include "train_network.hpp"

namespace selvage::training {

/// Where `./dev fit` stores the feature_statistics that go with the weights, relative to source_root.
inline constexpr const char* statistics_file = "drivers/denoise/mesh/feature_statistics.csv";

/// A fingerprint of what the networks are given. A test compares it with the stored one, to notice stale weights.
///
/// It denoises four small fixed meshes with `networks`, on a single rank. There is a row for each pass and each entry,
/// which holds: the pass, the entry, and its mean and standard deviation over the faces. The entries are the features,
/// then e · v for each correction v, where e is the true normal less the estimate, and last |e|.
Signal feature_statistics(std::span<const Network> networks, const Ranks& ranks);

}  // namespace selvage::training
