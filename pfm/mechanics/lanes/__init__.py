"""How compiled code holds many lives side by side, each in a lane. There is no physics here.

Code is written on objects with named fields, such as `flaw.depth`, and `flaw[lane]` is the same object in a later
lane. In memory the lanes' values of each field stand next to each other, so `for lane in range(count)` compiles to
vector instructions. With NUMBA_DISABLE_JIT=1 the same code runs on the Python objects themselves, in one lane.
"""

from pfm.mechanics.lanes.structs import LANES, Reference, Struct
from pfm.mechanics.lanes.workspace import Kernel, Output, Queue, Workspace, load_lane, store_lane

__all__ = ["LANES", "Kernel", "Output", "Queue", "Reference", "Struct", "Workspace", "load_lane", "store_lane"]
