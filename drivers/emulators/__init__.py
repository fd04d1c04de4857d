"""Emulated boards. A `Board` speaks one family's bytes, a feed moves it, and a `Player` runs it with faults."""
