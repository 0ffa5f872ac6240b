"""The form in which a log's pooled events are stored."""

from typing import Any

import numpy as np

from pfm.arrays import Floats

Class = dict[str, Any]  # the keys of one of a scenario's `operation.reduced` classes


def state_keys(state: Floats, prefix: str = "") -> Class:
    """From (pressure, the terms of the thermal stress)."""
    thermal = {f"{prefix}thermal": state[1:].tolist()} if np.abs(state[1:]).max(initial=0) > 1e-3 else {}
    return {f"{prefix}pressure": float(state[0]), **thermal}


def rounded(value: Any) -> Any:
    """Seven digits keep the stored text short, and the same on every machine."""
    if isinstance(value, list):
        return list(map(rounded, value))
    return value if isinstance(value, str) else int(value) if isinstance(value, np.integer) else float(f"{value:.7g}")
