#include <cstdint>
#include <cstdlib>

#include "parsers.hpp"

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
