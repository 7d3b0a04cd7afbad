#include <cstdint>
#include <cstdlib>

#include "parsers.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the sanitizers name these.
/// DCMTK reserves, but does not touch, the length that an element states, and copes if that fails. Our own code throws.
extern "C" const char* __asan_default_options() { return "allocator_may_return_null=1:max_allocation_size_mb=1024"; }
/// LASzip's reader loses a few hundred bytes for each chunk of LAS 1.4.
extern "C" const char* __lsan_default_suppressions() { return "leak:liblaszip"; }
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

/// With SELVAGE_SEEDS in the environment, the program only writes the formats' seeds into that folder.
extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const char* corpus = std::getenv("SELVAGE_SEEDS");
  if (corpus == nullptr) return 0;
  for (const auto& format : selvage::detail::formats()) selvage::testing::write_seed(corpus, format);
  std::exit(0);
}

/// libFuzzer's entry. The parser is named in the environment, so that one program serves for all.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const char* parser = std::getenv("SELVAGE_PARSER");
  selvage::testing::exercise_parser(parser != nullptr ? parser : "obj", {reinterpret_cast<const char*>(data), size});
  return 0;
}
