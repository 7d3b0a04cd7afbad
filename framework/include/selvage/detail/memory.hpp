#pragma once

#include <mpi.h>
#include <filesystem>
#include <string_view>

namespace selvage::detail {

/// The least limit on this process's control group and those above it, or infinity. Slurm sets one on the job's group.
/// /proc and /sys are sought under `root`.
double cgroup_memory_limit(const std::filesystem::path& root);

/// The bytes that each rank may use: a machine's memory (or its control group's limit) divided by the ranks on it, or
/// the process's resource limit if that is less, and the minimum of that over the ranks. SELVAGE_MEMORY, in GB,
/// overrides it. Collective, unless the communicator is null.
double memory_per_rank(MPI_Comm comm = MPI_COMM_NULL);

/// Throws InputError unless `bytes` fit in `memory`. The message names the `task`, and ends with the `remedy`.
void require_memory(double bytes, std::string_view task, std::string_view remedy, double memory = memory_per_rank());

inline constexpr std::string_view out_of_memory = "out of memory: use a smaller input, fewer samples, or more machines";

/// One step may leave holes in the heap that are too small for the next one's arrays. Returns those to the system, but
/// not the heap's top, which will be used again.
void release_heap_holes();

}  // namespace selvage::detail
