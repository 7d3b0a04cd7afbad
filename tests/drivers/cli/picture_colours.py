"""The colours in a rendered picture, by name."""

from running import CommandCase


def pixels(case, name):
    """The picture's width and its bytes of red, green and blue. The program itself decodes it."""
    case.succeed(f"noise {name} decoded.ppm --sigma 1e-9")
    data = case.load("decoded.ppm")
    width, height = map(int, data.split(maxsplit=3)[1:3])
    return width, data[-3 * width * height :]


class PictureCase(CommandCase):
    def picture(self, source, flags="", size="200x200"):
        """The pixels that render draws. Its report is kept."""
        self.report = self.succeed(f"render {source} a.png --size {size} {flags}")
        return pixels(self, "a.png")


def rgb_at(picture, x, y):
    width, data = picture
    start = 3 * (y * width + x)
    return tuple(data[start : start + 3])


def places_of(picture, test, rows=None):
    """The pixels whose red, green and blue pass the test."""
    width, data = picture
    rows = rows or range(len(data) // (3 * width))
    return [(x, y) for y in rows for x in range(width) if test(rgb_at(picture, x, y))]


def primary_of(rgb):
    """Red, green or blue if that channel is over twice the others, and otherwise None."""
    _, second, first = sorted(rgb)
    return ("red", "green", "blue")[rgb.index(first)] if first > 2 * second + 20 else None


def colour_at(picture, x, y):
    """White, or one of the ends of the colour scale, or else other."""
    red, green, blue = rgb_at(picture, x, y)
    if min(red, green, blue) == 255:
        return "white"
    if green + 15 < min(red, blue):
        return "violet"
    return "yellow" if blue + 60 < min(red, green) and red > 0.9 * green else "other"
