#include <catch2/catch.hpp>

#include "../scratch.hpp"
#include "parsers.hpp"

namespace selvage::testing {

TEST_CASE("The fuzzer has a seed for every format that is parsed here", "[formats]") {
  const Scratch corpus;
  const std::string script = detail::read_file(SELVAGE_SOURCE_FOLDER "/tests/fuzz/seeds.py");
  for (const detail::Format& format : detail::formats()) {
    if (!format.read || !format.parsed_by.empty() || !format.advice.empty() || !format.missing_library.empty())
      continue;
    const std::string name(format.extensions.front().substr(1));
    CAPTURE(format.domain, name);
    if (const std::filesystem::path seed = write_seed(corpus.folder(), format); !seed.empty()) {
      CHECK_NOTHROW(detail::read_as(format.domain, seed));
      CHECK_NOTHROW(exercise_parser(name, detail::read_file(seed)));
    } else {
      INFO("Give the format seeds in tests/fuzz/seeds.py, or name the library that parses it in Format::parsed_by");
      CHECK(script.find('"' + name + "\": ") != std::string::npos);
    }
  }
}

}  // namespace selvage::testing
