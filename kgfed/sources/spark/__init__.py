"""N-Triples and N-Quads files as a Spark DataFrame. Importing this needs the `spark` extra."""

from kgfed.errors import InputError
from kgfed.extras import install_hint

try:
    from kgfed.sources.spark.session import broadcast, collect, computed, size_of
    from kgfed.sources.spark.source import SparkSource
except ModuleNotFoundError as error:
    raise InputError(f"--engine spark needs pyspark: {install_hint('spark')}") from error

__all__ = ["SparkSource", "broadcast", "collect", "computed", "size_of"]
