#pragma once

#include <optional>

#include <selvage/detail/mesh_field.hpp>
#include <selvage/laplacian.hpp>
#include <selvage/mesh_laplacian.hpp>

#include "report.hpp"
#include "request.hpp"

namespace selvage::cli {

/// The mesh's side of `filter`: from the files to a Laplacian with signals on it, and from the result back to a file.
/// It lives on one rank.
class MeshSignal {
 public:
  struct Names {
    std::optional<std::string> signal, guide, mask;
    std::optional<Elements> on;
  };

  /// Reads all that is named, and checks that `out` could hold the result.
  MeshSignal(const std::string& in, std::string out, const Names& names);

  const Mesh& mesh() const { return mesh_; }
  const std::string& name() const { return name_; }
  const detail::MeshField& signal() const { return signal_; }
  const detail::MeshField& guide() const { return guide_ ? *guide_ : signal_; }

  Laplacian laplacian(DualWeights weights) const;

  /// A field's values as the filter should see them: missing where they are masked, and merged where vertices are
  /// welded.
  Signal prepared(const detail::MeshField& field) const;

  void write(const Signal& filtered, Report& report);

 private:
  bool takes_part(Index element) const;
  Index stand_in(Index element) const;

  std::string out_;
  Mesh mesh_;
  detail::Surface surface_;
  std::string name_;
  detail::MeshField signal_;
  std::optional<detail::MeshField> guide_, mask_;
};

}  // namespace selvage::cli
