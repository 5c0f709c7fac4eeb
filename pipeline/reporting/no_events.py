"""Finds the likely reason why a run has had no sensory events."""

from aginao.pipeline.runner.wiring import Wiring


def why_no_events(wiring: Wiring, seconds: float) -> str | None:
    """None if it has had some."""
    sensory = wiring.counters["sensory"].read()["tally"]
    if sensory["events"].any():
        return None
    settings, channels, frames = wiring.plan.config.sensory, wiring.channels, int(sensory["frames"])
    floors = [settings.floor(sense) for sense in channels.schema.senses]
    if (sensory["thresholds"][: len(floors)] > floors).any():
        return "the thresholds were still raised above their floors; run for longer"
    causes, rich = [], wiring.plan.config.engine.traits.rich
    if frames == 1:
        causes.append("only one frame was seen, and an event is a change between two")
    elif frames:
        causes.append(
            f"in {frames:,} frames no pixel changed by more than sensory.pixel_floor={settings.pixel_floor}, "
            f"so the picture is {'blank' if rich else 'still'}, dark or faint"
        )
    if channels.sounds.published:
        causes.append(
            f"the sound is too quiet or steady for sensory.hearing_floor={settings.hearing_floor:g} "
            f"and sensory.sound_floor={settings.sound_floor}"
        )
    if channels.readings.published:
        causes.append("no joint or other gauge changed by more than its floor")
    if channels.frames.published and not frames:
        causes.append("the run ended before its first frame was looked at")
    return "; ".join(causes) or f"the source sent nothing in {seconds:.3g} s"
