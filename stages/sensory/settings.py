"""The constants of the senses."""

from aginao.setting import Section, setting
from aginao.shm.schema import SenseKind, SenseSpec


class SensorySettings(Section):
    pixel_floor: int = setting(
        10, "levels", "A change of luminance or colour up to this is never an event", 0, 254
    )
    fovea_floor: int = setting(5, "levels", "The same in the fovea", 0, 254)
    still_floor: int = setting(10, "levels", "The same for a contrast in the still picture", 0, 254)
    sound_floor: int = setting(9, "levels", "The same for a band of sound, at 3 levels to 1 dB", 0, 254)
    joint_floor: int = setting(1, "levels", "The same for a joint, whose range is 255 levels", 0, 254)
    touch_floor: int = setting(8, "levels", "The same for a touch pad or bumper", 0, 254)
    foot_floor: int = setting(4, "levels", "The same for foot pressure", 0, 254)
    gyro_floor: int = setting(3, "levels", "The same for the gyro", 0, 254)
    acceleration_floor: int = setting(3, "levels", "The same for the accelerometer", 0, 254)
    sonar_floor: int = setting(2, "levels", "The same for sonar", 0, 254)
    hearing_floor: float = setting(4.0, "LSB", "A band of sound with an RMS up to this is silent", 0.1, 32768)
    refresh_ms: int = setting(
        500, "ms", "Every gauge reports this often unchanged; 0 for never", 0, 3_600_000
    )
    fovea_size: float = setting(0.25, "share", "Of the picture's width and height; 0 for no fovea", 0, 1)
    periphery_step: int = setting(1, "pixels", "The periphery sees one row and column in this many", 1, 16)
    least_rate: float = setting(2e3, "events/s", "Overload never cuts the allowance below this", 1, 1e8)
    longest_gap_ms: int = setting(
        100, "ms", "A percept gets the allowance of at most this much time", 1, 10000
    )
    event_slice_ms: int = setting(20, "ms", "An event camera's events in so long are one moment", 1, 50)

    def floor(self, sense: SenseSpec) -> int:
        """Every camera has the frame's. An event camera has a threshold of its own."""
        name = {SenseKind.CHANGE: "pixel", SenseKind.STILL: "still"}.get(sense.kind, sense.name)
        if sense.floor is not None or sense.kind == SenseKind.EVENTS:
            return sense.floor or 0
        return int(getattr(self, f"{name}_floor", 0))
