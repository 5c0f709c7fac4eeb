"""Print every setting with its unit, range and meaning, the common ones first, as a valid --config file."""

import argparse

from aginao.pipeline.config.config import add_config_arguments, config_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_arguments(parser)


def main(arguments: argparse.Namespace) -> int:
    print(config_from(arguments).to_guide(), end="")
    return 0
