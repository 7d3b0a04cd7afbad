#include <fmt/format.h>
#include <catch2/catch.hpp>

#include <selvage/detail/formats.hpp>
#include <selvage/graph_file.hpp>

#include "scratch.hpp"

namespace selvage {
namespace {

/// Such as "a b c | 0-1 2.5 | 1-2 1".
std::string show_graph(const NamedGraph& graph) {
  std::string text = fmt::to_string(fmt::join(graph.names, " "));
  for (const auto& [a, b, weight] : graph.edges.edges)
    text += fmt::format(" | {}-{} {}", std::min(a, b), std::max(a, b), weight);
  return text;
}

std::string graph_of(std::string_view name, std::string_view bytes, const std::optional<std::string>& weights = {}) {
  return show_graph(read_graph(testing::Scratch().write(name, bytes), weights));
}

TEST_CASE("An edge list is read without a list of its nodes", "[graph]") {
  const std::string text = GENERATE(as<std::string>{}, "b,a,2.5\na,c,1\n", "source,target,weight\nb,a,2.5\na,c,1\n",
                                    "p q r\nb a 2.5\na c 1\n", "Roads;;\n\nweight;to;from\n2,5;a;b\n1;c;a\n",
                                    ",u,v,weight\n0,b,a,2.5\n1,a,c,1\n");
  CAPTURE(text);
  CHECK(graph_of("g.csv", text) == "b a c | 0-1 2.5 | 1-2 1");
}

TEST_CASE("A first row of two names is an edge, unless they are the usual headings or stand above numbers", "[graph]") {
  CHECK(graph_of("g.edges", "u v\nv w\n") == "u v w | 0-1 1 | 1-2 1");
  CHECK(graph_of("g.edges", "From To\nv w\n") == "v w | 0-1 1");
  CHECK(graph_of("g.dat", "u v\n7 3\n3 5\n") == "7 3 5 | 0-1 1 | 1-2 1");
}

TEST_CASE("The caller chooses the weights of a graph", "[graph]") {
  const std::string list = "from,to,weight,lanes\na,b,2,3\n";
  CHECK(graph_of("g.csv", list) == "a b | 0-1 2");
  CHECK(graph_of("g.csv", list, "lanes") == "a b | 0-1 3");
  CHECK(graph_of("g.csv", list, "none") == "a b | 0-1 1");
  CHECK_THROWS_WITH(graph_of("g.csv", list, "width"), Catch::Contains("no column 'width'"));
  const std::string matrix = "%%MatrixMarket matrix coordinate real general\n3 3 1\n2 1 4\n";
  CHECK(graph_of("g.mtx", matrix) == "1 2 3 | 0-1 4");
  CHECK(graph_of("g.mtx", matrix, "none") == "1 2 3 | 0-1 1");
}

TEST_CASE("A bad graph file is refused at the line", "[graph]") {
  CHECK_THROWS_WITH(graph_of("g.csv", "a,b,1\nb,,1\n"), Catch::Contains("g.csv:2: an edge needs the names of two"));
  CHECK_THROWS_WITH(graph_of("g.csv", "a,b,1\nb,c,-1\n"), Catch::Contains("g.csv:2: the weight '-1' is negative"));
  CHECK_THROWS_WITH(graph_of("g.csv", "source,target\n"), Catch::Contains("no edges"));
  CHECK_THROWS_AS(graph_of("g.mtx", "%%MatrixMarket matrix coordinate real general\n1e15 1e15 0\n"), InputError);
}

TEST_CASE("A written graph reads back, but for what the format is said to lose", "[graph]") {
  const testing::Scratch scratch;
  const NamedGraph graph{{4, {{1, 0, 0.1 + 0.2}, {0, 2, 7}}}, {"#a", "New York", "c<\"&,", "alone"}};
  const std::string listed = "New York #a c<\"&, | 0-1 0.30000000000000004 | 1-2 7";
  const detail::Phrases lost_in_list{"the order of the nodes", "nodes that have no edge"};
  const auto [name, expected, lost] = GENERATE_REF(table<std::string, std::string, detail::Phrases>(
      {{"g.graphml", show_graph(graph), {}},
       {"g.csv", listed, lost_in_list},
       {"g.edges", listed, lost_in_list},
       {"g.mtx", "1 2 3 4 | 0-1 0.30000000000000004 | 0-2 7", {"the names of the nodes"}}}));
  CHECK(detail::write_as("graph", scratch / name, &graph) == lost);
  CHECK(show_graph(read_graph(scratch / name)) == expected);
  CHECK_THROWS_WITH(write_graph(scratch / name, {{2, {{0, 2, 1}}}}), Catch::Contains("nodes 0 and 2"));
  CHECK_THROWS_WITH(write_graph(scratch / name, {{2, {{0, 1, 1}}}, {"a", "a"}}),
                    Catch::Contains("two nodes are named"));
}

TEST_CASE("A matrix gets each direction once, since SciPy adds up repeated entries", "[graph]") {
  const testing::Scratch scratch;
  write_graph(scratch / "g.mtx", {{2, {{0, 1, 2}, {1, 0, 2}}}});
  CHECK(detail::read_file(scratch / "g.mtx").ends_with("general\n2 2 2\n1 2 2\n2 1 2\n"));
  if (!detail::format_named_by(".npz", "graph")->missing_library.empty()) return;
  write_graph(scratch / "g.npz", {{3, {{1, 0, 2}, {1, 0, 3}, {2, 2, 1}}}});
  CHECK(show_graph(read_graph(scratch / "g.npz")) == "0 1 2 | 0-1 3 | 0-1 3 | 2-2 1");
  write_graph(scratch / "g.npz", {{3, {{1, 0, 2}, {0, 1, 3}, {1, 2, 1}}}});
  CHECK(show_graph(read_graph(scratch / "g.npz")) == "0 1 2 | 0-1 3 | 0-1 2 | 1-2 1");
}

}  // namespace
}  // namespace selvage
