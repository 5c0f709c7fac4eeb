"""Draw robot-view.png. From the project's root: python -m docs.images.robot_view"""

from pathlib import Path

import av
import numpy as np

from aginao.nao.commands import Move
from aginao.nao.frames import RGB_TO_YUV
from aginao.nao.sim.simulator import Simulator

SIZE = (240, 180)
VIEWS = [  # scene, seconds, and the joints' goals
    ("nursery", 1.7, {}),
    ("still", 0.62, {"LShoulderPitch": -0.1, "RShoulderPitch": 0.0, "RWristYaw": 0.6, "RHand": 1.0}),
    ("nursery", 2.0, {"HeadYaw": 0.8, "HeadPitch": 0.05}),
    ("parade", 0.8, {}),
]


def picture(scene: str, seconds: float, goals: dict[str, float]) -> np.ndarray:
    body = Simulator(scene, seed=1)
    for joint, angle in goals.items():
        body.act(Move(joint, angle, 0.2), 0)
    while (due_s := body.next_due_s()) <= seconds:
        list(body.sense(due_s))
    pixels = body.render(SIZE).astype(float)
    u, v = (pixels[:, odd::2, 1].repeat(2, axis=1) - 128 for odd in (0, 1))
    rgb = np.stack([pixels[..., 0], u, v], axis=-1) @ np.linalg.inv(RGB_TO_YUV).T
    return rgb.round().clip(0, 255).astype(np.uint8)


def main() -> None:
    gap = np.full((SIZE[1], 4, 3), 255, np.uint8)
    strip = np.hstack([part for view in VIEWS for part in (gap, picture(*view))][1:])
    encoder = av.CodecContext.create("png", "w")
    encoder.height, encoder.width, encoder.pix_fmt = *strip.shape[:2], "rgb24"
    packets = encoder.encode(av.VideoFrame.from_ndarray(strip, format="rgb24")) + encoder.encode(None)
    Path(__file__).with_name("robot-view.png").write_bytes(b"".join(map(bytes, packets)))


if __name__ == "__main__":
    main()
