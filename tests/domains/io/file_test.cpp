#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include <catch2/catch.hpp>
#include <cmath>
#include <csignal>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/error.hpp>

#include "scratch.hpp"

namespace selvage::detail {
namespace {

namespace fs = std::filesystem;
using Catch::Contains;
using testing::Scratch;

auto count_entries(const Scratch& scratch) { return std::distance(fs::directory_iterator(scratch.folder()), {}); }

/// While it lives, a write past `size` fails as it would on a full disk.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(rlim_t size) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &earlier_);
    const rlimit limit{size, earlier_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  ~FileSizeLimit() {
    setrlimit(RLIMIT_FSIZE, &earlier_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  void (*handler_)(int);
  rlimit earlier_{};
};

TEST_CASE("A path that cannot be read or written is refused, and checking leaves nothing behind", "[files]") {
  const Scratch scratch;
  CHECK_THROWS_AS(read_file(scratch / "none.obj"), InputError);
  CHECK_THROWS_WITH(read_file(scratch / "a\nb.obj"), Contains("a?b.obj: cannot read: no such file"));
  CHECK_THROWS_WITH(read_file(scratch.folder()), Contains("it is a folder"));
  CHECK_THROWS_WITH(check_writable(scratch.folder()), Contains("it is a folder"));
  CHECK_THROWS_AS(check_writable(scratch / "none/out.obj"), InputError);
  CHECK_THROWS_WITH(check_writable(scratch / "none/out.obj"), Contains("none does not exist"));
  check_writable(scratch / "out.obj");
  CHECK(count_entries(scratch) == 0);

  const auto locked = scratch.write("locked.obj", "old");
  fs::permissions(locked, fs::perms::owner_read);
  if (geteuid() != 0) CHECK_THROWS_WITH(check_writable(locked), Contains("permission denied"));
}

TEST_CASE("Writing keeps a file's mode, a link and a pipe", "[files]") {
  const Scratch scratch;
  const auto file = scratch.write("file", "old");
  fs::permissions(file, fs::perms(0640));
  fs::create_symlink("file", scratch / "link");
  write_file(scratch / "link", "new");
  CHECK(read_file(file) == "new");
  CHECK(fs::is_symlink(scratch / "link"));
  CHECK(fs::status(file).permissions() == fs::perms(0640));

  const auto pipe = scratch / "pipe";
  REQUIRE(mkfifo(pipe.c_str(), 0600) == 0);
  const int reader = open(pipe.c_str(), O_RDONLY | O_NONBLOCK);
  write_file(pipe, "abc");
  std::string received(3, ' ');
  CHECK(read(reader, received.data(), 3) == 3);
  close(reader);
  CHECK(received == "abc");
  CHECK(fs::is_fifo(pipe));
  CHECK(count_entries(scratch) == 3);
}

TEST_CASE("A write that fails leaves the earlier file whole and no temporary", "[files]") {
  const Scratch scratch;
  const auto file = scratch.write("out.obj", "old");
  const auto write_too_much = [&] {
    const FileSizeLimit limit(100);
    write_file(file, std::string(1000, 'x'));
  };
  CHECK_THROWS_WITH(write_too_much(), Contains("out.obj: cannot write: file too large"));
  CHECK(read_file(file) == "old");
  CHECK(count_entries(scratch) == 1);
}

TEST_CASE("Numbers are read as people and programs spell them", "[files]") {
  for (const char* word : {"1.5", "+1.5", "1,5", "+1,5", "15e-1", ".15E+1"}) CHECK(parse_number(word) == 1.5);
  CHECK(parse_number("-1,5e2") == -150);
  CHECK(std::isnan(parse_number("-1.#IND00").value_or(0)));
  for (const char* word : {"", "+", "+-1", "1,", "1,2,3", "1.2,3", "1e", "0x10", "1.5m"}) CHECK(!parse_number(word));
  CHECK(parse_integer("+3.0e1") == 30);
  for (const char* word : {"1.5", "1,000", "nan", "99999999999999999999"}) CHECK(!parse_integer(word));
}

TEST_CASE("UTF-16 decodes to UTF-8 and back, even with a broken pair", "[files]") {
  const std::string little("\xff\xfe\x61\x00\xe9\x00\x3d\xd8\x00\xde\x00\xd8", 12);
  REQUIRE(detect_encoding(little) == Encoding::utf16_little);
  const std::string text = decode_text("f", little, Encoding::utf16_little);
  CHECK(text == "\ufeffa\u00e9\U0001f600\xed\xa0\x80");
  CHECK(encode_text(text, Encoding::utf16_little) == little);
  CHECK(detect_encoding(std::string("\0v\0 \0x", 6)) == Encoding::utf16_big);
  CHECK_THROWS_WITH(decode_text("f", "\xff\xfev", Encoding::utf16_little), Contains("f: byte 2: "));
}

}  // namespace
}  // namespace selvage::detail
