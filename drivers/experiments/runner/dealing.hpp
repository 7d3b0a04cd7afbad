#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <selvage/ranks.hpp>

namespace selvage::detail::experiments {

/// Pieces of work that do not depend on one another, numbered from 0.
struct Deal {
  std::size_t count;
  /// Does one piece on those ranks, which are one process, and returns a text that is not empty.
  std::function<std::string(std::size_t, const Ranks&)> work;
  /// Hears of each piece on the root rank, from one thread at a time.
  std::function<void(std::size_t, const std::string&)> finished;
};

/// Whichever worker is free takes the next piece. With several ranks the workers are the ranks, which claim their
/// pieces in the folder `claims`. Otherwise they are so many `threads`. All ranks get all texts. Collective.
std::vector<std::string> deal_out(const Deal& deal, const Ranks& world, int threads,
                                  const std::filesystem::path& claims);

}  // namespace selvage::detail::experiments
