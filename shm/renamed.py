"""Keeps released import paths working. An old name gives the very module that the new one does.

It is here because every package may import this one.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# A package stands for its modules too. After a colon comes a name within a module.
RENAMED = {
    "nao.media.reel": "nao.media.timeline",
    "nao.media.reel:Reel": "nao.media.timeline:Timeline",
    "nao.robot.custody": "nao.robot.handover",
    "nao.robot.greeting": "nao.robot.preflight",
    "nao.robot.line": "nao.robot.connection_thread",
    "nao.robot.line:Line": "nao.robot.connection_thread:ConnectionThread",
    "pipeline.arguments": "pipeline.commands.arguments",
    "pipeline.bench": "pipeline.experiments.bench",
    "pipeline.bench.light": "pipeline.experiments.bench.single_stages",
    "pipeline.bench.peer": "pipeline.experiments.bench.pinned_process",
    "pipeline.bench.peer:peer": "pipeline.experiments.bench.pinned_process:pinned_process",
    "pipeline.bench.subject": "pipeline.experiments.bench.workload",
    "pipeline.bench.subject:Subject": "pipeline.experiments.bench.workload:Workload",
    "pipeline.child": "pipeline.engine.stage_process",
    "pipeline.child:Child": "pipeline.engine.stage_process:StageProcess",
    "pipeline.cli": "pipeline.commands.cli",
    "pipeline.config": "pipeline.config.config",
    "pipeline.display": "pipeline.reporting.display",
    "pipeline.engine": "pipeline.engine.interface",
    "pipeline.export": "pipeline.inspection.export",
    "pipeline.folder": "pipeline.reporting.run_folder",
    "pipeline.keeper": "pipeline.engine.checkpointer",
    "pipeline.keeper:Keeper": "pipeline.engine.checkpointer:Checkpointer",
    "pipeline.keyboard": "pipeline.commands.keyboard",
    "pipeline.lockstep": "pipeline.engine.lockstep",
    "pipeline.log": "pipeline.console.log",
    "pipeline.monitor": "pipeline.reporting.monitor",
    "pipeline.notebook": "pipeline.inspection.saved_mind",
    "pipeline.onlooker": "pipeline.engine.observer",
    "pipeline.onlooker:Onlooker": "pipeline.engine.observer:Observer",
    "pipeline.pinning": "pipeline.config.pinning",
    "pipeline.plan": "pipeline.config.plan",
    "pipeline.processes": "pipeline.engine.process_table",
    "pipeline.profile": "pipeline.reporting.profile",
    "pipeline.robot": "pipeline.engine.robot",
    "pipeline.running": "pipeline.commands.running",
    "pipeline.settings": "pipeline.config.settings",
    "pipeline.shell": "pipeline.engine.stage_runner",
    "pipeline.shell:Shell": "pipeline.engine.stage_runner:StageRunner",
    "pipeline.stopswitch": "pipeline.commands.stopswitch",
    "pipeline.summary": "pipeline.reporting.summary",
    "pipeline.supervisor": "pipeline.engine.supervisor",
    "pipeline.sweep": "pipeline.experiments.sweep",
    "pipeline.sweep.sweeping": "pipeline.experiments.sweep.scheduler",
    "pipeline.trace": "pipeline.engine.tracing",
    "pipeline.web.beside": "pipeline.web.server",
    "pipeline.web.findings": "pipeline.web.match_report",
    "pipeline.web.findings:findings": "pipeline.web.match_report:match_report",
    "pipeline.web.glimpse": "pipeline.inspection.preview",
    "pipeline.web.glimpse:glimpse": "pipeline.inspection.preview:preview",
    "pipeline.web.meaning": "pipeline.inspection.conditions",
    "pipeline.web.meaning:Meanings": "pipeline.inspection.conditions:Conditions",
    "pipeline.web.playback": "pipeline.inspection.playback",
    "pipeline.web.recent": "pipeline.inspection.ring_reader",
    "pipeline.web.subject": "pipeline.web.backend",
    "pipeline.web.subject:Subject": "pipeline.web.backend:Backend",
    "pipeline.web.symbolic": "pipeline.inspection.symbolic",
    "pipeline.web.trial": "pipeline.inspection.trial",
    "pipeline.wiring": "pipeline.engine.wiring",
    "pipeline.wiring:CONTROL": "pipeline.engine.shared_state:CONTROL",
    "stages.generator.stocking": "stages.generator.producer",
    "stages.generator.stocking:Stocking": "stages.generator.producer:Producer",
}


class OldNames:
    """The finder and loader for one top-level package, which may have been set aside as `aginao.NAME`."""

    def __init__(self, package: str) -> None:
        self._package, self._prefix = package, package.removesuffix(package.rpartition(".")[2])

    def install(self) -> None:
        sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        old = name.removeprefix(self._prefix)
        # An old module whose name is now a package's is left to `attribute`.
        if (
            not name.startswith(f"{self._package}.")
            or not (new := _new_name(old))
            or new.startswith(f"{old}.")
        ):
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(self._prefix)
        sys.modules[module.__name__] = real = self._load(_new_name(old))
        for key, value in RENAMED.items():
            if key.startswith(f"{old}:"):
                home, _, name = value.partition(":")
                setattr(real, key.partition(":")[2], getattr(self._load(home), name))

    def attribute(self, package: str, name: str) -> Any:
        """Of the module that once had this package's name."""
        # The import system asks here for a submodule too, which must not load another.
        if name != "__all__" and (name.startswith("__") or find_spec(f"{package}.{name}")):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = self._load(RENAMED[package.removeprefix(self._prefix)])
        return [own for own in vars(module) if own[0] != "_"] if name == "__all__" else getattr(module, name)

    def _load(self, name: str) -> ModuleType:
        return importlib.import_module(self._prefix + name)


def _new_name(old: str) -> str:
    """Empty if it has not changed."""
    package, _, leaf = old.rpartition(".")
    if old in RENAMED or package not in RENAMED or RENAMED[package].startswith(f"{package}."):
        return RENAMED.get(old, "")
    return f"{RENAMED[package]}.{leaf}"
