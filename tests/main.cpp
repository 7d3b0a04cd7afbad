#define CATCH_CONFIG_RUNNER
#include <catch2/catch.hpp>

#include <selvage/runtime.hpp>

int main(int argc, char** argv) {
  const selvage::Runtime runtime;
  return Catch::Session().run(argc, argv);
}
