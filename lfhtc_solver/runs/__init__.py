"""Long runs over many graphs: on local cores or a cluster, with progress and checkpoints."""

from ..census.counts import Batch, Census, Difference
from .batch import run_batch
from .census import run_census

__all__ = ["Batch", "Census", "Difference", "run_batch", "run_census"]
