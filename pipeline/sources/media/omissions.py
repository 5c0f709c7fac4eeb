"""What a file holds beside the one video and the one sound track that play, in words for a warning."""

import re
from collections.abc import Iterator

from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from aginao.pipeline.sources.media.jpeg import Sequel

_SEQUELS = {
    Sequel.VIEWS: "holds several pictures; playing only the first",
    Sequel.RECORDS: "holds several pictures; playing only the first",
    Sequel.MOVIE: "holds a video after its photograph; playing only the photograph",
}
# FFmpeg decodes the first of these and reports no other.
_HEADERS = {
    rb"v/1\x01\x02[\x10-\x1f]": "holds several OpenEXR parts; playing only the first",
    rb"DDS .{109}[^\0]|DDS .{110}\x20": "holds several faces or slices; playing only the first",
    rb"DDS .{80}DX10.{52}(?!\x01\0)(?!\0\0)": "holds an array of textures; playing only the first",
}


def omissions(
    container: InputContainer, video: VideoStream | None, head: bytes, sequel: Sequel
) -> Iterator[str]:
    yield from (words for start, words in _HEADERS.items() if re.match(start, head, re.DOTALL))
    if sequel in _SEQUELS:
        yield _SEQUELS[sequel]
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
