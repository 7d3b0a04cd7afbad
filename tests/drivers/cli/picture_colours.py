"""The colours in a rendered picture, by name."""


def pixels(case, name):
    """The picture's width and its bytes of red, green and blue. The program itself decodes it."""
    case.succeed(f"noise {name} decoded.ppm --sigma 1e-9")
    data = case.load("decoded.ppm")
    width, height = map(int, data.split(maxsplit=3)[1:3])
    return width, data[-3 * width * height :]


def colour_at(picture, x, y):
    """White, or one of the ends of the colour scale, or else other."""
    width, data = picture
    red, green, blue = (data[3 * (y * width + x) + c] for c in range(3))
    if min(red, green, blue) == 255:
        return "white"
    if green + 15 < min(red, blue):
        return "violet"
    return "yellow" if blue + 60 < min(red, green) and red > 0.9 * green else "other"
