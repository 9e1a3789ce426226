# FORWARDER
from cfst.files import csv_bytes, guard, to_csv, unguard, write_csv  # noqa: F401
