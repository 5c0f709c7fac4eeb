"""The rate and the colours of the frames that a body makes up."""

import numpy as np

FRAMES_PER_S = 30
OVERDUE_S = 0.5  # a frame later than this is skipped

# Full-range BT.601, the same as media files are converted to.
RGB_TO_YUV = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
