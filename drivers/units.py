"""Boards' units in SI."""

import math

G_MPS2 = 9.80665
DEGREE_RAD = math.pi / 180
