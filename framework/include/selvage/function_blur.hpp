#pragma once

#include <selvage/detail/blur.hpp>

namespace selvage {

/// A blur of your own, for the filters. It must be linear, have no negative weight, and give each element some weight
/// of its own. Its weights need not sum to one.
class FunctionBlur : public detail::PanelBlur {
 public:
  /// Blurs each column of this part's rows. With several parts it is collective across them. A filter throws InputError
  /// if it changes the shape.
  using Apply = std::function<Signal(const Signal&)>;

  /// `size` is the number of elements in this rank's part.
  FunctionBlur(Index size, Apply blur, Ranks ranks = default_ranks())
      : size_(size), blur_(std::move(blur)), ranks_(std::move(ranks)) {}

  const Ranks& ranks() const override { return ranks_; }
  Index size() const override { return size_; }

 private:
  std::shared_ptr<const Blur> clone() const override { return std::make_shared<FunctionBlur>(*this); }
  void apply(Index panels, const Fill& fill, const Drain& drain, Sharing sharing) const override;

  Index size_;
  Apply blur_;
  Ranks ranks_;
};

}  // namespace selvage
