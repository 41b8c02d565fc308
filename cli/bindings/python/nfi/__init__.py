"""Volume, carbon and their change from a forest inventory, with 95% bounds.

    forest = nfi.Inventory("korea")
    forest.estimate(period="cycle", variable=["volume", "carbon"], by="owner").to_pandas()

Methods and functions are named as the commands of `nfi`, and arguments as their flags.
Bad data raises `DataError`, and bad usage `ValueError`.
"""

from nfi._commands import carbon, compare, factors_derive, factors_fit, factors_show, import_fia, import_korea, simulate
from nfi._findings import DataError, DataWarning, Finding
from nfi._inventory import Inventory
from nfi._native import VERSION
from nfi._result import Result

__version__: str = VERSION
__all__ = [
    "DataError",
    "DataWarning",
    "Finding",
    "Inventory",
    "Result",
    "carbon",
    "compare",
    "factors_derive",
    "factors_fit",
    "factors_show",
    "import_fia",
    "import_korea",
    "simulate",
]
