#include <fmt/format.h>
#include <catch2/catch.hpp>
#include <cmath>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/error.hpp>
#include <selvage/signal_file.hpp>

#include "scratch.hpp"

namespace selvage {
namespace {

using namespace std::string_literals;
using Catch::Contains;

/// Such as "a b | 1 2 | 3 nan".
std::string show_table(const Table& table) {
  std::string text = fmt::format("{}", fmt::join(table.names, " "));
  for (const auto row : table.values.rowwise()) text += fmt::format(" | {}", fmt::join(row.begin(), row.end(), " "));
  return text;
}

std::string table_of(std::string_view bytes, std::string_view name = "t.csv") {
  return show_table(read_signal(testing::Scratch().write(name, bytes)));
}

std::string npy_of(std::string_view type, std::string_view shape, std::string_view data, bool fortran = false,
                   char version = 1) {
  const std::string header =
      fmt::format("{{'descr': '{}', 'fortran_order': {}, 'shape': {}, }}\n", type, fortran ? "True" : "False", shape);
  const std::string length = static_cast<char>(header.size()) + std::string(version == 1 ? 1 : 3, '\0');
  return "\x93NUMPY"s + version + '\0' + length + header + std::string(data);
}

TEST_CASE("A table reads the same however it was saved", "[files]") {
  const std::string text = GENERATE(
      as<std::string>{}, "a,b\n1.5,2\n-3,4\n", "a;b\r\n1,5;2\r\n-3;4", "a\tb\r1,5\t2\r-3\t4",
      "  a   b\n 1.5 \t2\n-3 +4 \n", "\ufeffa, b\n1.5, 2\n\n-3, 4\n\n\n", "\"a\",\"b\"\n\"1,5\",\"2\"\n\"-3\",\"4\"\n",
      "Scan 7; May\n\na,b\n1.5,2\n-3,4\n", "# note\na,b,\n1.5,2,\n-3,4,\n,,\n", "Scan,\na,b\nmm,mm\n1.5,2\n-3,4\n",
      ",a,b\n0,1.5,2\n1,-3,4\n", detail::encode_text("\ufeffa,b\n1.5,2\n-3,4\n", detail::Encoding::utf16_big));
  CAPTURE(text);
  CHECK(table_of(text) == "a b | 1.5 2 | -3 4");
}

TEST_CASE("Missing values keep their rows", "[files]") {
  CHECK(table_of("NA\n1\nNaN\n\"\"\n#N/A\n2\n") == " | nan | 1 | nan | nan | nan | 2");
  CHECK(table_of("1,\n,\n,2.5\n") == " | 1 nan | nan nan | nan 2.5");
  CHECK(table_of("Scan,\n,\n1.5,2\n") == " | 1.5 2");
  CHECK(table_of("a\tb\n\t1\n2\t\n") == "a b | nan 1 | 2 nan");
}

TEST_CASE("A comma is a decimal mark only where the table shows it", "[files]") {
  CHECK(table_of("height\n1,5\n2,25\n") == "height | 1.5 | 2.25");
  CHECK(table_of("a,b\n1,5\n2,25\n") == "a b | 1 5 | 2 25");
  CHECK(table_of("1,05\n2,5\n") == " | 1.05 | 2.5");
  CHECK(table_of("1,5\n2\n3,5\n") == " | 1.5 | 2 | 3.5");
  CHECK(table_of("1,5,0\n2,25,0\n") == " | 1 5 0 | 2 25 0");
  CHECK_THROWS_WITH(table_of("1,5\n2,25\n"), Contains("t.csv:1: '1,5' may be one number"));
  CHECK_THROWS_WITH(table_of("n\n12\n1,234\n"), Contains("t.csv:3: the comma in '1,234' may mark decimals or group"));
  CHECK_THROWS_WITH(table_of("1.234;2\n3;1,5\n"), Contains("t.csv:2: '1,5' has a comma but '1.234' a point"));
}

TEST_CASE("A table whose rows could shift is refused at the line", "[files]") {
  CHECK_THROWS_WITH(table_of("1\n\n2\n"), Contains("t.csv:2: an empty line"));
  CHECK_THROWS_WITH(table_of("a\n\n2\n"), Contains("t.csv:2: an empty line"));
  CHECK_THROWS_WITH(table_of("1.2x\n2\n"), Contains("t.csv:1: expected a number, found '1.2x'"));
  CHECK_THROWS_WITH(table_of("1\n#DIV/0!\n2\n"), Contains("t.csv:2: expected a number"));
  CHECK_THROWS_WITH(table_of("id,v\nleft,1.5\n"), Contains("t.csv:2: expected a number, found 'left'"));
  CHECK_THROWS_WITH(table_of("1,2,3\r\n4,5\r\n"), Contains("t.csv:2: the table has 3 columns, but this row has 2"));
  CHECK_THROWS_WITH(table_of("a\nunknown\n2\n"), Contains("t.csv:2: 'unknown' may be a heading or a faulty value"));
  CHECK_THROWS_WITH(table_of("about 1.5\n2\n"), Contains("t.csv:1: expected a number"));
  CHECK_THROWS_AS(table_of("a,b\n"), InputError);
  CHECK_THROWS_AS(table_of("\n"), InputError);
}

TEST_CASE("A written signal reads back exactly", "[files]") {
  const testing::Scratch scratch;
  const auto file = scratch / GENERATE("s.csv", "s.TSV", "s.txt", "s.npy");
  const bool named = file.extension() != ".npy";
  const Signal awkward{{0.1 + 0.2, -1e-300}, {std::nan(""), 1e22}};
  for (Table table : {Table{awkward}, Table{awkward, {"a, \"b\"", "#c"}}, Table{awkward, {"1", "2"}},
                      Table{Signal{{1, 5}, {2, 25}}}, Table{awkward.col(0), {"mean height"}}}) {
    write_signal(file, table);
    if (!named) table.names.clear();
    CHECK(show_table(read_signal(file)) == show_table(table));
  }
  if (!named)
    CHECK(detail::read_file(file).substr(10, 57) == "{'descr': '<f8', 'fortran_order': False, 'shape': (2,), }");
  CHECK_THROWS_AS(write_signal(file, {awkward, {"one"}}), InputError);
}

TEST_CASE("NumPy arrays of every plain kind are read", "[files]") {
  CHECK(table_of(npy_of("|b1", "(2,)", "\1\0"s)) == " | 1 | 0");
  CHECK(table_of(npy_of(">i2", "(1, 2)", "\xff\xfe\1\0"s, false, 2)) == " | -2 256");
  CHECK(table_of(npy_of("<u8", "(1L,)", "\0\0\0\0\1\0\0\0"s, false, 3)) == " | 4294967296");
  CHECK(table_of(npy_of("<f2", "(2,)", "\0\xbe\0\x7e"s)) == " | -1.5 | nan");
  CHECK(table_of(npy_of(">f4", "(1,)", "\x3f\xc0\0\0"s)) == " | 1.5");
  CHECK(table_of(npy_of("|u1", "(2, 3)", "\1\2\3\4\5\6", true)) == " | 1 3 5 | 2 4 6");
  CHECK_THROWS_WITH(table_of(npy_of("<c8", "(1,)", "12345678")), Contains("byte 20: dtype '<c8'"));
  CHECK_THROWS_WITH(table_of(npy_of("<f8", "(4294967296, 4294967296)", "")), Contains("cut off"));
  CHECK_THROWS_WITH(table_of(npy_of("|u1", "(1, 1, 1)", "1")), Contains("shape (1, 1, 1)"));
  const std::string whole = npy_of("<i2", "(2,)", "1234");
  for (std::size_t size = 0; size < whole.size(); ++size) {
    CHECK_THROWS_AS(table_of(whole.substr(0, size), "t.npy"), InputError);
  }
}

}  // namespace
}  // namespace selvage
