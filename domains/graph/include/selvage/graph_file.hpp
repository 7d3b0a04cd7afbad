#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include <selvage/graph.hpp>

namespace selvage {

/// Reads GraphML (.graphml), Matrix Market (.mtx), SciPy's sparse matrices (.npz), or under any other name an edge
/// list. The nodes of an edge list are numbered as they first appear. Those of Matrix Market are named from 1, and
/// SciPy's from 0. The edges are as the file lists them.
///
/// `weights` names the column or attribute that holds the weights, or is "none" for weights of 1. By default it is the
/// one named "weight", or else an edge list's third column.
/// Throws InputError, with the line, if the file is missing or malformed, or has no nodes.
NamedGraph read_graph(const std::filesystem::path& file, const std::optional<std::string>& weights = {});

/// Writes the format that the extension names. Nodes without names are written as their numbers.
///
/// GraphML keeps everything. An edge list (.edges, .edgelist, .csv, .tsv, .txt) loses the order of the nodes, and those
/// that have no edge. A matrix loses their names.
/// Throws InputError for an invalid graph or path, and Error if the writing fails. A failure leaves an earlier file
/// whole.
void write_graph(const std::filesystem::path& file, const NamedGraph& graph);

}  // namespace selvage
