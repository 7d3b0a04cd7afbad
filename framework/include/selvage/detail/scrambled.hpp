#pragma once

#include <cstdint>

namespace selvage::detail {

/// The finaliser of SplitMix64. It makes a random number of a key, so that the number does not depend on the rank.
inline std::uint64_t scrambled(std::uint64_t key) {
  key = (key ^ key >> 30) * 0xbf58476d1ce4e5b9;
  key = (key ^ key >> 27) * 0x94d049bb133111eb;
  return key ^ key >> 31;
}

}  // namespace selvage::detail
