"""What a file holds beside the one video and the one sound track that play, in words for a warning."""

from collections.abc import Iterator

from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream


def omissions(container: InputContainer, video: VideoStream | None) -> Iterator[str]:
    if video and (count := sum(_competes(stream, video) for stream in container.streams.video)) > 1:
        kind = "pictures" if video.frames == 1 else "video tracks"
        yield f"holds {count} {kind}; playing only number {container.streams.video.index(video) + 1}"
    if (count := len(container.streams.audio)) > 1:
        yield f"holds {count} sound tracks; playing only one"


def _competes(stream: VideoStream, chosen: VideoStream) -> bool:
    """Cover art, the poster of an animation and a plane of alpha are no loss."""
    poster = stream.frames == 1 and chosen.frames != 1
    alpha = stream.metadata.get("title") == "Alpha"
    return not (stream.disposition & Disposition.attached_pic or poster or alpha)
