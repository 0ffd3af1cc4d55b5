"""The network market's keys, and the MATPOWER cases that give its grid."""

__all__: list[str] = []
