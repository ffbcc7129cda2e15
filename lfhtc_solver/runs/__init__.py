"""Long runs over many graphs: on local cores or a cluster, with progress and checkpoints."""

from ..census.batch_summary import Batch
from ..census.counts import Census, Difference
from .batch import run_batch
from .census import run_census

__all__ = ["Batch", "Census", "Difference", "run_batch", "run_census"]
