"""Where a ray enters each of MuJoCo's primitives, and the normal there, in the shape's own frame."""

import math

from aginao.compiler.jit import inlined

PLANE, CAPSULE, CYLINDER, BOX = 0, 3, 5, 6  # of mjtGeom; any other is a sphere or an ellipsoid
MISS = math.inf

Triple = tuple[float, float, float]


@inlined
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def along(origin: Triple, ray: Triple, distance: float) -> Triple:
    return origin[0] + distance * ray[0], origin[1] + distance * ray[1], origin[2] + distance * ray[2]


@inlined
def entry(shape: int, half: Triple, origin: Triple, ray: Triple) -> float:
    """The distance in lengths of `ray`, or MISS. `half` is half the size of the shape's bounding box."""
    if shape == PLANE:
        distance = _plane(half, origin, ray)
    elif shape == BOX:
        distance = _box(half, origin, ray)
    elif shape == CAPSULE:
        distance = _capsule(half[0], half[2] - half[0], origin, ray)
    elif shape == CYLINDER:
        distance = _cylinder(half[0], half[2], origin, ray)
    else:
        distance = _ball(1.0, _divided(origin, half), _divided(ray, half))
    return distance if distance > 0 else MISS


@inlined
def normal(shape: int, half: Triple, point: Triple) -> Triple:
    if shape == PLANE:
        return 0.0, 0.0, 1.0
    x, y, z = _divided(point, half)
    if shape == BOX:
        most = max(abs(x), abs(y), abs(z))
        x, y, z = x * (abs(x) == most), y * (abs(y) == most), z * (abs(z) == most)
    elif shape == CYLINDER:
        x, y, z = (0.0, 0.0, z) if z * z > x * x + y * y else (x, y, 0.0)
    elif shape == CAPSULE:
        z = math.copysign(max(0.0, abs(point[2]) - half[2] + half[0]), z) / half[0]
    else:
        x, y, z = _divided((x, y, z), half)
    scale = 1 / math.sqrt(x * x + y * y + z * z)
    return x * scale, y * scale, z * scale


@inlined
def _divided(a: Triple, b: Triple) -> Triple:
    return a[0] / b[0], a[1] / b[1], a[2] / b[2]


@inlined
def _plane(half: Triple, origin: Triple, ray: Triple) -> float:
    if ray[2] >= 0:
        return MISS
    distance = -origin[2] / ray[2]
    x, y, _ = along(origin, ray, distance)
    return distance if abs(x) <= half[0] and abs(y) <= half[1] else MISS


@inlined
def _ball(radius: float, origin: Triple, ray: Triple) -> float:
    a, b = dot(ray, ray), dot(origin, ray)
    square = b * b - a * (dot(origin, origin) - radius * radius)
    return (-b - math.sqrt(square)) / a if square > 0 else MISS


@inlined
def _tube(radius: float, origin: Triple, ray: Triple) -> float:
    """An endless cylinder about z."""
    return _ball(radius, (origin[0], origin[1], 0.0), (ray[0], ray[1], 0.0))


@inlined
def _capsule(radius: float, half_length: float, origin: Triple, ray: Triple) -> float:
    distance = _tube(radius, origin, ray)
    z = origin[2] + distance * ray[2]
    if distance == MISS or abs(z) <= half_length:
        return distance
    return _ball(radius, (origin[0], origin[1], origin[2] - math.copysign(half_length, z)), ray)


@inlined
def _cylinder(radius: float, half_length: float, origin: Triple, ray: Triple) -> float:
    distance = _tube(radius, origin, ray)
    if distance == MISS:
        return MISS
    near, far = _slab(half_length, origin[2], ray[2])
    if distance >= near:
        return distance if distance <= far else MISS
    x, y, _ = along(origin, ray, near)
    return near if x * x + y * y <= radius * radius else MISS


@inlined
def _box(half: Triple, origin: Triple, ray: Triple) -> float:
    near_x, far_x = _slab(half[0], origin[0], ray[0])
    near_y, far_y = _slab(half[1], origin[1], ray[1])
    near_z, far_z = _slab(half[2], origin[2], ray[2])
    near = max(near_x, near_y, near_z)
    return near if near <= min(far_x, far_y, far_z) else MISS


@inlined
def _slab(half: float, origin: float, ray: float) -> tuple[float, float]:
    inverse = 1 / ray
    middle, reach = -origin * inverse, half * abs(inverse)
    if ray == 0:
        return (-MISS, MISS) if abs(origin) <= half else (MISS, -MISS)
    return middle - reach, middle + reach
