#include <selvage/detail/instruction_set.hpp>

namespace selvage::detail {

const std::vector<InstructionSet>& available_instruction_sets() {
  static const std::vector<InstructionSet> sets = [] {
    std::vector found{InstructionSet::baseline};
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
      found.push_back(InstructionSet::avx2);
      if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
        found.push_back(InstructionSet::avx512);
      }
    }
#endif
    return found;
  }();
  return sets;
}

InstructionSet& instruction_set() {
  static InstructionSet chosen = available_instruction_sets().back();
  return chosen;
}

std::string_view name(InstructionSet set) {
  if (set == InstructionSet::avx512) return "avx512";
  return set == InstructionSet::avx2 ? "avx2" : "baseline";
}

}  // namespace selvage::detail
