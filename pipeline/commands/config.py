"""Print the chosen engine's settings with their units, ranges and meanings, as a valid --config file."""

import argparse

from aginao.pipeline.config.config import add_config_arguments, config_from, warn_of_idle


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_arguments(parser)


def main(arguments: argparse.Namespace) -> int:
    warn_of_idle(config := config_from(arguments))
    print(config.to_guide(), end="")
    return 0
