"""A source as a sweep names it. A file is known by its content, so it may move between runs."""

import hashlib
import os
from dataclasses import dataclass, field
from pathlib import Path

from aginao.errors import InputError
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.config.rules import NamedRule
from aginao.pipeline.sources.kinds import CLASS_NAME, ResolvedSource, SourceKind, anchored, resolve
from aginao.pipeline.sweep import fingerprint


@dataclass(frozen=True)
class Source:
    name: str  # as written
    resolved: ResolvedSource  # what a body is opened with
    digest: str | None = None  # of its files
    fps: float | None = None
    topic: str | None = None
    observe: bool = False
    extrinsic: bool = False
    code: fingerprint.Fingerprint = field(default_factory=dict, hash=False)  # of a body or an environment
    folders: tuple[str, ...] = field(default=(), compare=False)  # where else that code may lie

    @classmethod
    def find(
        cls,
        name: str,
        folder: Path,
        size: tuple[int, int] | None,
        fps: float | None = None,
        topic: str | None = None,
        observe: bool = False,
        extrinsic: bool = False,
    ) -> "Source":
        """Raises what is wrong with it. A relative path starts at `folder`. It keeps the options it takes."""
        if "://" in name or "\0" in name:
            raise InputError(f"a sweep runs on files and generated sources, not {name[:80]!r}")
        source = resolve(name)
        if source.generated:
            source = ResolvedSource(name := name.lower(), source.kind)
        elif source.kind != SourceKind.GYM:
            source = _located(_as_path(name), str(folder))
        fps = fps if source.takes_fps else None
        topic = topic if source.kind == SourceKind.BAG or source.name.lower().endswith(".npz") else None
        observe, extrinsic = (own and source.kind == SourceKind.GYM for own in (observe, extrinsic))
        Plan(
            source=source.name, kind=source.kind, size=size, seconds=1, fps=fps, topic=topic, observe=observe
        ).measured()
        code = fingerprint.of_source(source, added := fingerprint.added_folders())
        return cls(name, source, _digest(source), fps, topic, observe, extrinsic, code, added)

    @classmethod
    def of_rule(cls, option: str, name: str, folder: Path) -> "Source":
        """A value rule or a grammar is found, and known by its code, as a body is."""
        source = ResolvedSource(_located(_as_path(name), str(folder)).name, SourceKind.CLASS)
        NamedRule(name=source.name if CLASS_NAME.fullmatch(name) else name).load(option)
        code = fingerprint.of_source(source, added := fingerprint.added_folders())
        return cls(name, source, _digest(source), code=code, folders=added)

    @property
    def address(self) -> str:
        return self.resolved.name

    @property
    def identity(self) -> str:
        own = f"{self.name} {self.digest}" if self.resolved.kind == SourceKind.CLASS else self.digest
        options = "" if (self.fps, self.topic) == (None, None) else f" {self.fps} {self.topic}"
        return (own or self.address) + options + " observed" * self.observe + " rewarded" * self.extrinsic

    def verify(self) -> None:
        """On the machine that runs the job, which may hold another file under that name."""
        if self.digest and _digest(self.resolved) != self.digest:
            raise InputError(f"{self.address} differs from the file that the sweep began with")


def _located(name: str, folder: str) -> ResolvedSource:
    """A class's module lies beside the sweep's file, or else in the working folder, or is installed."""
    source = resolve(anchored(os.path.expanduser(name), folder))
    elsewhere = CLASS_NAME.fullmatch(name) and not source.files()
    return resolve(anchored(name, os.getcwd())) if elsewhere else source


def _as_path(name: str) -> str:
    """A name with letters that the locale lacks is taken to be UTF-8 on the disk."""
    try:
        return os.fsdecode(os.fsencode(name))
    except UnicodeEncodeError:
        return os.fsdecode(name.encode())


def _digest(source: ResolvedSource) -> str | None:
    digests = []
    for path in source.files():
        try:
            with open(path, "rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
    return hashlib.sha256("".join(digests).encode()).hexdigest() if digests[1:] else next(iter(digests), None)
