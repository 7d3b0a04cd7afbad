#include <sys/resource.h>
#include <sys/stat.h>
#include <catch2/catch.hpp>
#include <csignal>
#include <future>

#include "arrays.hpp"

namespace selvage::testing {
namespace {

using Catch::Contains;
using detail::NumberType;
using detail::read_file;

/// Rank 0's folder, which every rank uses.
struct SharedFolder {
  SharedFolder() { detail::broadcast(name, 0, MPI_COMM_WORLD); }
  ~SharedFolder() { MPI_Barrier(MPI_COMM_WORLD); }

  std::filesystem::path operator/(const std::string& file) const { return std::filesystem::path(name) / file; }
  std::filesystem::path write(const std::string& file, const std::string& bytes) const {
    MPI_Barrier(MPI_COMM_WORLD);
    if (detail::rank_in(MPI_COMM_WORLD) == 0) own.write(file, bytes);
    MPI_Barrier(MPI_COMM_WORLD);
    return *this / file;
  }

  Scratch own;
  std::string name = own.folder();
};

Ranks a_part_for_each_rank() { return Ranks({.parts = detail::size_of(MPI_COMM_WORLD)}); }

Phrases triple_in_slabs(const std::filesystem::path& from, const std::filesystem::path& to,
                        const std::optional<Ranks>& ranks, const ArrayAxes& axes = {}) {
  const auto reader = std::make_shared<detail::ImageReader>(from, axes);
  const detail::ImageHeader& header = reader->header();
  detail::ImageWriter writer(to, {header.grid, header.frames, header.channels}, reader, ranks);
  const detail::BlockRange own(header.grid.layers(), ranks ? ranks->part() : 0, ranks ? ranks->parts() : 1);
  for (Index frame = 0; frame < header.frames; ++frame) writer.write(frame, own, 3 * reader->read(frame, own));
  return writer.finish();
}

void check_ranks_against_one(const std::string& name, const std::string& bytes, const std::string& output,
                             const ArrayAxes& axes = {}) {
  INFO(name << " to " << output);
  const SharedFolder folder;
  const Scratch alone;
  const Phrases lost = triple_in_slabs(folder.write(name, bytes), alone / output, {}, axes);
  for (const Ranks& ranks : {a_part_for_each_rank(), Ranks()}) {
    CHECK(triple_in_slabs(folder.write(name, bytes), folder / output, ranks, axes) ==
          (ranks.rank() == 0 ? lost : Phrases{}));
    CHECK((read_file(folder / output) == read_file(alone / output)));
  }
}

TEST_CASE("Ranks write what one process writes, even with more parts than layers", "[image files][mpi]") {
  const std::size_t layers = GENERATE(2, 7);
  const std::string series =
      NiftiSample{{3, 2, double(layers), 2, 2}}.with(packed(counting(24 * layers), NumberType::int16));
  const std::string colours =
      NiftiSample{{5, double(layers)}, 2304}.with(packed(counting(20 * layers), NumberType::uint8));
  for (const char* output : {"a.nii", "a.nii.gz", "a.npy", "a.csv"}) {
    check_ranks_against_one("a.nii", series, output);
    check_ranks_against_one("a.nii", colours, output);
    for (const bool fortran : {false, true}) {
      check_ranks_against_one("a.npy", float_npy({layers, 3, 5, 2}, fortran), output);
      check_ranks_against_one("a.npy", float_npy({3, 5, layers, 2}, fortran), output, {.x_first = true});
    }
  }
}

TEST_CASE("Ranks agree on a picture's type", "[image files][pictures][mpi]") {
  check_ranks_against_one("a.npy", float_npy({2, 60}), "a.png");
}

TEST_CASE("Frames that share a stretch of the file do not overwrite each other", "[image files]") {
  const Scratch scratch;
  const std::string bytes = float_npy({3, 5, 7, 2});
  write_image(scratch / "b.npy", read_image(scratch.write("a.npy", bytes), {.x_first = true}));
  CHECK(read_file(scratch / "b.npy") == bytes);
}

TEST_CASE("One rank's failure is everyone's, and leaves only the earlier file", "[image files][mpi]") {
  const SharedFolder folder;
  const Ranks ranks = a_part_for_each_rank();
  const bool last = ranks.rank() == ranks.size() - 1;
  const auto file = folder.write(GENERATE("a.nii", "a.npy"), "earlier");
  const detail::BlockRange own(6, ranks.part(), ranks.parts());
  const Signal values = Signal::Ones(own.size(), 1);
  detail::ImageWriter writer(file, {{{1, 6, 1}}, 2}, nullptr, ranks);
  writer.write(0, own, values);
  SECTION("the wrong shape") { CHECK_THROWS_AS(writer.write(1, own, last ? Signal() : values), InputError); }
  SECTION("a missing frame") { CHECK_THROWS_WITH(writer.finish(), Contains("1 of 2 frames")); }
  SECTION("a full disk") {
    rlimit earlier{};
    getrlimit(RLIMIT_FSIZE, &earlier);
    const rlimit limit{last ? 1 : earlier.rlim_cur, earlier.rlim_max};
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &limit);
    CHECK_THROWS_WITH(writer.write(1, own, values), Contains("cannot write"));
    setrlimit(RLIMIT_FSIZE, &earlier);
    std::signal(SIGXFSZ, handler);
  }
  CHECK_THROWS_AS(writer.finish(), Error);
  CHECK(read_file(file) == "earlier");
  CHECK(std::distance(std::filesystem::directory_iterator(folder.name), {}) == 1);
}

TEST_CASE("A pipe is written in order, and can be read", "[image files][mpi]") {
  const SharedFolder folder;
  const Ranks ranks = a_part_for_each_rank();
  const auto source = folder.write("a.npy", float_npy({3, 2}, true));
  std::future<Image> received;
  if (ranks.rank() == 0) {
    CHECK(mkfifo((folder / "pipe").c_str(), 0600) == 0);
    received = std::async(std::launch::async, [&] { return read_image(folder / "pipe"); });
  }
  triple_in_slabs(source, folder / "pipe", ranks);
  if (ranks.rank() == 0) CHECK(numbers_of(received.get().values) == Numbers{0, 9, 3, 12, 6, 15});
}

}  // namespace
}  // namespace selvage::testing
