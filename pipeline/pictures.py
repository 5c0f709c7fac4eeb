"""From a frame's pixels to a picture that can be drawn on and saved."""

from PIL import Image

from shm.jit import Array


def image_of(pixels: Array) -> Image.Image:
    colours = (pixels[:, first::2, 1].repeat(2, axis=1) for first in (0, 1))
    return Image.merge("YCbCr", [Image.fromarray(plane) for plane in (pixels[..., 0], *colours)])
