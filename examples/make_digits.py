"""Writes digits.npz, a film of 1,797 handwritten digits, and labels.csv, into the working folder.

The digits come with scikit-learn (Alpaydin and Kaynak, UCI Machine Learning Repository).
"""

import numpy as np
from scipy.ndimage import zoom
from sklearn.datasets import load_digits

FPS, FRAMES = 30, 6  # the engine senses change, so a digit drifts for five frames, and a blank one follows

digits, random = load_digits(), np.random.default_rng(0)
clips = np.zeros((len(digits.images), FRAMES, 40, 40), np.uint8)
with open("labels.csv", "w") as labels:
    print("start,end,label", file=labels)
    for number, (clip, image) in enumerate(zip(clips, digits.images, strict=True)):
        start, step = random.integers(5, 12, 2), random.choice([-1, 1], 2)
        for frame in range(FRAMES - 1):
            row, column = start + frame * step
            clip[frame, row : row + 24, column : column + 24] = zoom(image * 255 / 16, 3, order=1)
        times = (f"{edge * FRAMES / FPS:.3f}" for edge in (number, number + 1))
        print(*times, digits.target[number], sep=",", file=labels)
np.savez_compressed("digits.npz", frames=np.concatenate(clips), fps=FPS)
