"""Readies the folder that a run writes to, so that nothing in it is lost."""

import argparse
from pathlib import Path

from aginao.errors import InputError
from aginao.pipeline.config.config import Config, config_from
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.log import log
from aginao.pipeline.mind import store
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.life import LOG_FILE
from aginao.pipeline.reporting.run_folder import Folder

_CONFIG, _METRICS, _SUMMARY = "config.toml", "metrics.jsonl", "summary.json"
_SOURCE_OPTIONS = "size", "fps", "topic", "observe", "extrinsic"


def new_home(out: str | None) -> Folder:
    """A folder that holds no mind yet."""
    folder = Folder(out)
    if store.checkpoints_in(folder.path):
        folder.close()
        raise InputError(f"{out} already holds a mind; continue it with --resume, or choose another --out")
    return folder


def claim_files(folder: Folder, plan: Plan) -> None:
    """For a run in a new home. The user's own config may stay there, if it is the run's."""
    folder.claim(_METRICS, LOG_FILE, _SUMMARY, *[_CONFIG] * (not _says(folder.path / _CONFIG, plan.config)))


def keep_the_past(folder: Folder, plan: Plan, past: Checkpoint) -> None:
    """Before a mind goes on in its own folder."""
    same_options = all(getattr(plan, name) == getattr(past.origins, name) for name in _SOURCE_OPTIONS)
    same_options &= (plan.value.name, plan.grammar.name) == (past.origins.value[-1], past.origins.grammar[-1])
    if not (same_options and plan.lasting_source == past.origins.source and plan.config == past.config):
        log.info("the mind as it was before this change is kept as %s", store.keep(folder.path, past))
    config, summary = folder.path / _CONFIG, folder.path / _SUMMARY
    edited = config.is_file() and config.read_bytes() != past.config.to_toml().encode()
    if edited and not _says(config, plan.config):
        log.info("the earlier %s is kept as %s", _CONFIG, folder.set_aside(_CONFIG))
    if summary.is_file() and b'"runtimes_executed"' not in summary.read_bytes():
        log.info("the earlier %s is kept as %s", _SUMMARY, folder.set_aside(_SUMMARY))


def begin_files(folder: Folder, plan: Plan) -> None:
    if not _says(folder.path / _CONFIG, plan.config):
        folder.replace(_CONFIG, plan.config.to_toml())
    if not (store.checkpoints_in(folder.path) and (folder.path / _METRICS).exists()):
        folder.replace(_METRICS, "")
        folder.replace(LOG_FILE, "")


def _says(path: Path, config: Config) -> bool:
    try:
        return path.is_file() and config_from(argparse.Namespace(config=str(path), set=[])) == config
    except InputError:
        return False
