#pragma once

#include <selvage/detail/view_settings.hpp>

#include "shown_shape.hpp"

/// The steps of render(). `options` have the size that was asked for, and perhaps a caption.
namespace selvage::detail {

/// These take the option `beside` too, and summarise the call's choices in `remark`.
Picture picture_of_shapes(const Dataset& data, Call& call, const RenderOptions& options, std::string& remark);
Picture picture_of_images(const Dataset& data, Call& call, const RenderOptions& options, std::string& remark);

/// "x", "-y" and so on.
std::string axis_name(SignedAxis axis);
std::optional<SignedAxis> take_up(Call& call);
Colouring take_colouring(Call& call);

/// A plane as an option gives it: `z`, `z=1.5` or `z=25%`.
struct PlaneWords {
  /// Throws InputError, which gives `examples`, for any other text.
  PlaneWords(std::string_view option, std::string_view text, std::string_view examples);

  int axis = 0;
  std::optional<double> number;
  bool is_percent = false;
};

/// The size that was asked for, or else this one, which is then reported.
std::array<int, 2> size_or(Call& call, const RenderOptions& options, std::array<int, 2> usual);

/// The file that the option `beside` names, or else a phrase.
std::string name_of_beside(const Call& call);

/// The inputs' names, without the folders unless those are all that differs.
std::array<std::string, 2> captions_for(const std::string& first, const std::string& second);

/// Whether values are shown as classes. Throws InputError if that was asked for and they are not whole numbers.
/// `names` are those of the values and of their file, and `size` is as for look_like_labels.
bool shows_classes(Colouring asked, const Eigen::ArrayXd& values, const std::vector<std::string>& names,
                   const std::array<Index, 3>& size);

}  // namespace selvage::detail
