"""Emulated boards. A `Board` speaks one family's bytes, a feed gives it movement, and a `Player` runs it with faults."""
