#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/lanes.hpp>
#include <selvage/ranks.hpp>
#include <selvage/signal.hpp>

namespace selvage::detail {

/// All that a filter knows of a domain. It is a PanelBlur or a TiledBlur.
class Blur {
 public:
  virtual ~Blur() = default;

  virtual const Ranks& ranks() const = 0;

  /// The number of elements in this rank's part.
  virtual Index size() const = 0;

  /// How the last filter ran. Empty until one has.
  virtual std::string solver() const { return {}; }

 private:
  friend class SharedBlur;
  /// A copy. What runs on it shows in this one's solver() too.
  virtual std::shared_ptr<const Blur> clone() const = 0;
};

/// Stands where a `const Blur&` would, but owns a copy of the blur, so that it cannot dangle.
class SharedBlur {
 public:
  SharedBlur(const Blur& blur) : blur_(blur.clone()) {}
  operator const Blur&() const { return *blur_; }

  const Ranks& ranks() const { return blur_->ranks(); }
  Index size() const { return blur_->size(); }
  std::string solver() const { return blur_->solver(); }

 private:
  std::shared_ptr<const Blur> blur_;
};

/// A linear operator that can be applied to panels.
class PanelBlur : public Blur {
 public:
  /// Fill writes the input, and Drain reads the result, for some panels and some elements. rows[k · elements.size() +
  /// i] is the k-th of those panels at elements[i]. Several threads may call at once, on different elements. Elements
  /// are numbered within this rank's part.
  using Fill = std::function<void(IndexRange panels, std::span<const int> elements, Lanes* rows)>;
  using Drain = std::function<void(IndexRange panels, std::span<const int> elements, const Lanes* rows)>;

  /// How the sample groups share the work.
  enum class Sharing {
    /// Each group drains all elements of its BlockRange of the panels.
    whole_panels,
    /// Balances the load: panels that do not divide among the groups are split by rows. Each element of each panel is
    /// drained by exactly one group.
    evenly,
  };

  /// Whether each call of Fill and Drain has all the panels, and up to run_length consecutive elements. Otherwise it
  /// has one panel.
  virtual bool takes_all_panels() const { return false; }

  /// Fills, blurs and drains `panels` panels. The blur owns their memory, so that it can call `fill` and `drain` while
  /// the rows are in the cache. Collective. An error on any rank, in a callback too, is thrown on all.
  virtual void apply(Index panels, const Fill& fill, const Drain& drain, Sharing sharing) const = 0;
};

}  // namespace selvage::detail

namespace selvage {
/// A HeatStep, a GaussianBlur, a MipmapBlur or a FunctionBlur. Refer to one, and ask for its ranks(), size() or
/// solver(), but do not derive from it.
using Blur = detail::Blur;
}  // namespace selvage
