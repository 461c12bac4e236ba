"""Units and the values that stand for "not given". The kernel has the same constants."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Array = NDArray[Any]

SECOND = 1000  # times are milliseconds from the problem's own origin
NEVER = 2**50  # no deadline or limit; -NEVER is a window that has always been open
NO_WAY = 2 * NEVER  # a leg that cannot be driven misses even a deadline of NEVER
LONGEST = 2**39  # about 17 years: any other time or duration is within this of zero, so sums fit 64 bits
UNLIMITED = 2**60  # no capacity or order limit; sizes add up to less than this
NOWHERE = -1  # no such place
ANYONE = -1  # no particular courier
NO_GROUP = -1
EVERY = -1  # the number of a break that has no window, as `break_every` calls for it

# A stop is the number 2 * order + side, so it indexes a flattened (orders, 2) column.
PICKUP = 0
DROPOFF = 1
ACTIONS = ("pickup", "dropoff")

# Of a plan's table of stops, which is both written and read back.
TIMES = ("arrival", "start", "departure")
ROW_ACTIONS = (*ACTIONS, "start", "end", "break")
START, END, BREAK = (ROW_ACTIONS.index(action) for action in ("start", "end", "break"))
