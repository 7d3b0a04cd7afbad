#include <catch2/catch.hpp>
#include <thread>

#include <selvage/detail/pending_outputs.hpp>

#include "scratch.hpp"

namespace selvage::detail {

TEST_CASE("a thread's files wait for its own commit, and for no other thread's", "[io]") {
  const testing::Scratch scratch;
  const auto own = scratch.write("own", "earlier"), other = scratch / "other", aside = scratch / "aside";
  for (const bool commits : {false, true}) {
    {
      PendingOutputs outputs;
      write_file(own, "later");
      std::thread([&] {
        PendingOutputs theirs;
        write_file(other, "theirs");
        theirs.commit();
      }).join();
      PendingOutputs::bypass([&] { write_file(aside, "at once"); });
      CHECK(read_file(own) + ", " + read_file(other) + ", " + read_file(aside) == "earlier, theirs, at once");
      if (commits) outputs.commit();
    }
    CHECK(read_file(own) == (commits ? "later" : "earlier"));
    CHECK(std::distance(std::filesystem::directory_iterator(scratch.folder()), {}) == 3);
  }
}

}  // namespace selvage::detail
