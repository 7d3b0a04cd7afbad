#include <selvage/render.hpp>

#include <fmt/format.h>
#include <png.h>
#include <algorithm>

#include <selvage/error.hpp>

#include "canvas.hpp"

namespace selvage {
namespace {

void require_whole_picture(const Picture& picture) {
  constexpr int longest_side = 1 << 15;
  if (std::min(picture.width, picture.height) < 1 || std::max(picture.width, picture.height) > longest_side) {
    throw InputError(fmt::format("a picture's sides must be from 1 to {} pixels, not {} by {}", longest_side,
                                 picture.width, picture.height));
  }
  const Index bytes = Index{3} * picture.width * picture.height;
  if (std::ssize(picture.rgb) != bytes) {
    throw InputError(fmt::format("a picture of {} by {} pixels needs {} bytes, but has {}", picture.width,
                                 picture.height, bytes, picture.rgb.size()));
  }
}

}  // namespace

Picture side_by_side(const Picture& left, const Picture& right) {
  require_whole_picture(left);
  require_whole_picture(right);
  Picture both = detail::white_picture(left.width + right.width, std::max(left.height, right.height));
  detail::paste_picture(left, 0, (both.height - left.height) / 2, both);
  detail::paste_picture(right, left.width, (both.height - right.height) / 2, both);
  return both;
}

std::string encode_png(const Picture& picture) {
  require_whole_picture(picture);
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = picture.width;
  image.height = picture.height;
  image.format = PNG_FORMAT_RGB;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, picture.rgb.data(), 0, nullptr) == 0) {
    throw Error(fmt::format("the picture could not be encoded: {}", image.message));
  }
  bytes.resize(size);
  bytes.shrink_to_fit();
  return bytes;
}

}  // namespace selvage
