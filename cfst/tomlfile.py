# FORWARDER
from cfst.files import marked_encoding, read_toml  # noqa: F401
