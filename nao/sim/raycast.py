"""The ray caster. The ray of a pixel is (1, left, up) in the camera's frame, so distance is depth."""

import math

import numpy as np

from aginao.compiler.bundle import Bundle, layout
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.nao.sim.shapes import BOX, MISS, PLANE, Triple, along, dot, entry, normal
from aginao.nao.sim.textures import Colour, sample

TILE = 8  # pixels a side; a tile's rays try only the geoms whose bounding boxes reach it
NOTHING = -1
_AMBIENT, _DIFFUSE = 0.84, 0.2
_SUBPIXELS = ((-0.375, -0.125), (0.125, -0.375), (0.375, 0.125), (-0.125, 0.375))

_TRIPLE = (np.float64, 3)
GEOM = layout(
    shape=np.int64,
    texture=np.int64,  # or NOTHING
    repeats_per_m=np.float64,  # 0: stretched once over the face
    half=_TRIPLE,
    colour=_TRIPLE,
    # The rest is in the geom's own frame, and changes with every picture.
    eye=_TRIPLE,
    ahead=_TRIPLE,
    left=_TRIPLE,
    up=_TRIPLE,
    light=_TRIPLE,
)


class Canvas(Bundle):
    geoms: Array
    texels: Array
    pixel_width: float  # at a depth of 1
    pixel_height: float
    in_columns: Array  # by column of tiles: whether the geom being culled may show there
    candidates: Array  # by tile: a count, then that many geoms
    hits: Array  # by pixel: the geom at its centre, or NOTHING
    depths: Array
    colours: Array


@compiled
def cast(canvas: Canvas) -> None:
    """Fill in `hits`, `depths` and `colours`."""
    _cull(canvas)
    height, width = canvas.hits.shape
    for row in range(height):
        for column in range(width):
            left, up = _slopes(canvas, row, column)
            canvas.hits[row, column], canvas.depths[row, column] = _trace(canvas, row, column, left, up)
        for column in range(width):
            left, up = _slopes(canvas, row, column)
            hit, depth = canvas.hits[row, column], canvas.depths[row, column]
            _store(canvas, row, column, _shade(canvas, hit, depth, left, up))
    for row in range(height):
        for column in range(width):
            if _is_on_outline(canvas.hits, row, column):
                _smooth(canvas, row, column)


@compiled
def develop(colours: Array, grain: Array, pixels: Array) -> None:
    """YUV422. Each byte of `grain` adds -1, 0 or 1 to a pixel's luminance."""
    height, width, _ = pixels.shape
    for row in range(height):
        for pair in range(width // 2):
            for odd in range(2):
                column, bits = 2 * pair + odd, np.int32(grain[row, 2 * pair + odd])
                luminance = np.int32(colours[row, column, 0]) + (bits & 1) - (bits >> 1 & 1)
                chroma = (colours[row, 2 * pair, 1 + odd] + colours[row, 2 * pair + 1, 1 + odd]) / 2
                pixels[row, column, 0] = min(max(luminance, 0), 255)
                pixels[row, column, 1] = min(max(np.int32(chroma + 128.5), 0), 255)


@inlined
def _cull(canvas: Canvas) -> None:
    rows, columns, _ = canvas.candidates.shape
    canvas.candidates[:, :, 0] = 0
    for number in range(len(canvas.geoms)):
        geom = canvas.geoms[number]
        ahead, left, up = _triple(geom.ahead), _triple(geom.left), _triple(geom.up)
        if not _reaches(geom, ahead) or (geom.shape == PLANE and geom.eye[2] <= 0):
            continue
        for column in range(columns):
            start, _ = _slopes(canvas, 0, column * TILE - 0.5)
            canvas.in_columns[column] = _between(geom, left, start - TILE * canvas.pixel_width, start)
        for row in range(rows):
            _, start = _slopes(canvas, row * TILE - 0.5, 0)
            if _between(geom, up, start - TILE * canvas.pixel_height, start):
                for column in range(columns):
                    if canvas.in_columns[column]:
                        canvas.candidates[row, column, 0] += 1
                        canvas.candidates[row, column, canvas.candidates[row, column, 0]] = number


@inlined
def _between(geom: Record, axis: Triple, low: float, high: float) -> bool:
    """Whether the geom may meet a ray whose slope along `axis` is in this range."""
    ahead, under = _triple(geom.ahead), along((0.0, 0.0, 0.0), axis, -1.0)
    return _reaches(geom, along(axis, ahead, -low)) and _reaches(geom, along(under, ahead, high))


@inlined
def _reaches(geom: Record, side: Triple) -> bool:
    """Whether some of its bounding box lies on this side of a plane through the eye."""
    extent = dot(_triple(geom.half), (abs(side[0]), abs(side[1]), abs(side[2])))
    return extent >= dot(_triple(geom.eye), side)


@inlined
def _slopes(canvas: Canvas, row: float, column: float) -> tuple[float, float]:
    height, width = canvas.hits.shape
    return ((width - 1) / 2 - column) * canvas.pixel_width, ((height - 1) / 2 - row) * canvas.pixel_height


@inlined
def _trace(canvas: Canvas, row: int, column: int, left: float, up: float) -> tuple[int, float]:
    hit, depth = NOTHING, MISS
    tile = np.uint64(row // TILE), np.uint64(column // TILE)
    for place in range(1, 1 + canvas.candidates[tile[0], tile[1], 0]):
        number = canvas.candidates[tile[0], tile[1], place]
        geom = canvas.geoms[number]
        distance = entry(geom.shape, _triple(geom.half), _triple(geom.eye), _ray(geom, left, up))
        if distance < depth:
            hit, depth = number, distance
    return hit, depth


@inlined
def _shade(canvas: Canvas, hit: int, depth: float, left: float, up: float) -> Colour:
    if hit == NOTHING:
        return 0.0, 0.0, 0.0
    geom = canvas.geoms[hit]
    ray = _ray(geom, left, up)
    point = along(_triple(geom.eye), ray, depth)
    facing = normal(geom.shape, _triple(geom.half), point)
    y, u, v = _triple(geom.colour)
    if geom.texture != NOTHING:
        # A slanted surface packs more of its texture into a pixel.
        footprint_m = depth * canvas.pixel_width / math.sqrt(max(abs(dot(facing, ray)), 0.01))
        across, upwards, repeats_per_m = _unwrap(geom, point, facing)
        y, u, v = sample(canvas.texels, geom.texture, across, upwards, footprint_m * repeats_per_m)
    light = _AMBIENT + _DIFFUSE * dot(facing, _triple(geom.light))
    return y * light, u * light, v * light


@inlined
def _unwrap(geom: Record, point: Triple, facing: Triple) -> Triple:
    """A point's place in the texture, and the texture's repeats a metre."""
    if geom.shape == PLANE or (geom.shape == BOX and facing[2] != 0):
        first, second = 0, 1
    else:
        first, second = 0 if geom.shape == BOX and facing[1] != 0 else 1, 2
    across, upwards = (point[0] if first == 0 else point[1]), (point[1] if second == 1 else point[2])
    if geom.repeats_per_m:
        return across * geom.repeats_per_m, upwards * geom.repeats_per_m, geom.repeats_per_m
    wide, high = 0.5 / geom.half[first], 0.5 / geom.half[second]
    return 0.5 + across * wide, 0.5 + upwards * high, max(wide, high)


@inlined
def _is_on_outline(hits: Array, row: int, column: int) -> bool:
    height, width = hits.shape
    hit = hits[row, column]
    beside = (hits[row, max(column - 1, 0)] != hit) | (hits[row, min(column + 1, width - 1)] != hit)
    return beside | (hits[max(row - 1, 0), column] != hit) | (hits[min(row + 1, height - 1), column] != hit)


@compiled
def _smooth(canvas: Canvas, row: int, column: int) -> None:
    """Replace a pixel by the mean of four rays, shading each geom that they meet about once."""
    centre = canvas.colours[row, column]
    own = float(centre[0]), float(centre[1]), float(centre[2])
    total, other_hit, other = (0.0, 0.0, 0.0), NOTHING, (0.0, 0.0, 0.0)
    for down, across in _SUBPIXELS:
        left, up = _slopes(canvas, row + down, column + across)
        hit, depth = _trace(canvas, row, column, left, up)
        is_own = hit == canvas.hits[row, column]
        if not is_own and hit != other_hit:
            other_hit, other = hit, _shade(canvas, hit, depth, left, up)
        total = along(total, own if is_own else other, 1 / len(_SUBPIXELS))
    _store(canvas, row, column, total)


@inlined
def _store(canvas: Canvas, row: int, column: int, colour: Colour) -> None:
    for channel in range(3):
        canvas.colours[row, column, channel] = colour[channel]


@inlined
def _ray(geom: Record, left: float, up: float) -> Triple:
    return along(along(_triple(geom.ahead), _triple(geom.left), left), _triple(geom.up), up)


@inlined
def _triple(values: Array) -> Triple:
    return values[0], values[1], values[2]
