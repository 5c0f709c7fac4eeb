"""Teaches a simulated robot five toys, scores it, and writes teaching.gif into the working folder.

    python examples/teach_toys.py [--seconds 300] [--seed 0] [--rounds 4] [--toys duck ball]

The robot first plays alone in its nursery, with no labels. Then its head looks about while each toy is waved
for 5 s under its name. It is tested on those toys in new places, and on those that nobody has named. The toys
make sounds, but it is given only the pictures.
"""

import argparse
import itertools
from collections import defaultdict

import numpy as np
from PIL import Image, ImageDraw

import aginao
from aginao.nao.sim.simulator import Simulator
from aginao.nao.sim.toys import STRANGERS, TOYS
from aginao.pipeline.pictures import image_of
from aginao.pipeline.recognition.frames import marked

FPS, LESSON_S, TEST_S = 30, 5, 2
SETTLING = 10  # frames, after a toy has been swapped for another, that are not scored
FILMED = {"duck": True, "ball": False, "teddy": True, "train": True, "rattle": False, "block": True}


def show(agent, robot, toy, seconds, moving=True, label=None):
    """Yields each frame, and what the mind makes of it."""
    robot.scene.show(toy, moving)
    for number in range(round(seconds * FPS)):
        frame = next(own for own in list(robot.sense(robot.next_due_s())) if isinstance(own, aginao.Frame))
        yield frame, agent.step(frame, label=label if number else None)  # the toy comes with the second


def drawn(frame, name, where, caption):
    picture = marked(image_of(frame.pixels).convert("RGB"), name, where)
    ImageDraw.Draw(picture).text(
        (8, 214), caption, "white", font_size=16, stroke_width=2, stroke_fill="black"
    )
    return picture


def teach(agent, robot, taught):
    pictures = []
    for toy in taught:
        frames = [frame for frame, _ in show(agent, robot, toy, LESSON_S, label=toy)]
        pictures += [
            drawn(frame, f"This is a {toy}.", None, "Taught for 5 s each") for frame in frames[5::20]
        ]
    return pictures


def score(agent, robot, taught, rounds, random):
    hits = defaultdict(list)
    trials = list(itertools.product([*TOYS, *STRANGERS, None], (True, False))) * rounds
    for toy, moving in (trials[index] for index in random.permutation(len(trials))):
        for _, now in itertools.islice(show(agent, robot, toy, TEST_S, moving), SETTLING, None):
            if toy in taught:
                hits["moving toys named" if moving else "still toys named"].append(now.name == toy)
                hits["where on the toy"].append(now.where is not None and robot.pixels_of(toy)[now.where])
            else:
                hits[f"{'an untaught' if toy else 'no'} toy called nothing"].append(now.name is None)
    for key, own in sorted(hits.items()):
        print(f"{key}: {np.mean(own):.1%}")


def film(agent, robot, taught):
    pictures = []
    for toy, moving in FILMED.items():
        caption = "It answers" if toy in taught else "Never taught"
        steps = itertools.islice(show(agent, robot, toy, 1.5, moving), SETTLING, None, 3)
        pictures += [drawn(frame, now.name, now.where, caption) for frame, now in steps]
    return pictures


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=300, help="alone")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rounds", type=int, default=4, help="of the test")
    parser.add_argument("--toys", nargs="+", choices=TOYS, default=list(TOYS), help="that are taught")
    arguments = parser.parse_args()
    mind = aginao.learn("sim", seconds=arguments.seconds, seed=arguments.seed)
    agent, robot = aginao.Agent(mind, fps=FPS, seed=arguments.seed), Simulator("showing", seed=arguments.seed)
    pictures = teach(agent, robot, arguments.toys) + film(agent, robot, arguments.toys)
    palette = Image.fromarray(np.vstack(pictures[::6])).quantize(96, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *others = (own.quantize(palette=palette, dither=Image.Dither.NONE) for own in pictures)
    first.save("teaching.gif", save_all=True, append_images=others, duration=100, loop=0)
    score(agent, robot, arguments.toys, arguments.rounds, np.random.default_rng(arguments.seed))
    for concept in agent.mind.why(arguments.toys[0], count=3):
        print(f"{arguments.toys[0]}, {concept['share']:.1%}: {concept['sentence']}")


if __name__ == "__main__":
    main()
