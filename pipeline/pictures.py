"""From a frame's pixels to a picture that can be drawn on and saved."""

import base64
import io

from PIL import Image

from aginao.compiler.jit import Array


def image_of(pixels: Array) -> Image.Image:
    colours = (pixels[:, first::2, 1].repeat(2, axis=1) for first in (0, 1))
    return Image.merge("YCbCr", [Image.fromarray(plane) for plane in (pixels[..., 0], *colours)])


def data_url(image: Image.Image, kind: str, **options: int) -> str:
    image.save(file := io.BytesIO(), kind, **options)
    return f"data:image/{kind};base64,{base64.b64encode(file.getvalue()).decode()}"
