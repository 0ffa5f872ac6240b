"""chaospy, without its side effects on the user's program."""

import logging
import warnings
from types import ModuleType


def import_chaospy() -> ModuleType:
    # numpoly 1.2 calls numpy in an old way. The filter stays, as users go on to compute with our polynomials.
    warnings.filterwarnings("ignore", "`newshape` keyword", DeprecationWarning, r"numpoly\.")
    # On import both call `logging.basicConfig`, which sends the whole program's log to nowhere unless it has a handler.
    handler = logging.NullHandler()
    logging.root.addHandler(handler)
    try:
        import chaospy
    finally:
        logging.root.removeHandler(handler)
    return chaospy
