#include <selvage/render.hpp>

#include <fmt/format.h>
#include <png.h>
#include <algorithm>

#include <selvage/error.hpp>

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

void paste_picture(const Picture& part, Index left, Picture& whole) {
  const Index top = (whole.height - part.height) / 2;
  for (Index y = 0; y < part.height; ++y) {
    std::copy_n(&part.rgb[3 * y * part.width], 3 * part.width, &whole.rgb[3 * ((top + y) * whole.width + left)]);
  }
}

}  // namespace

Picture side_by_side(const Picture& left, const Picture& right) {
  require_whole_picture(left);
  require_whole_picture(right);
  Picture both{left.width + right.width, std::max(left.height, right.height), {}};
  both.rgb.assign(Index{3} * both.width * both.height, 255);
  paste_picture(left, 0, both);
  paste_picture(right, left.width, both);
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
