#pragma once

#include <string_view>
#include <vector>

namespace selvage::detail {

/// The vector code is compiled once for each of these. `baseline` is whatever the compiler's flags allow.
enum class InstructionSet { baseline, avx2, avx512 };

/// Those that this processor has, the widest last.
const std::vector<InstructionSet>& available_instruction_sets();

/// The one in use: the widest, unless a test or a benchmark has assigned another.
InstructionSet& instruction_set();

std::string_view name(InstructionSet set);

}  // namespace selvage::detail
