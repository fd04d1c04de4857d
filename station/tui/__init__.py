"""The terminal screens."""

import os

# Textual reads this on import. At its 60 frames a second, the tick for a key would wait up to 17 ms to be sent.
os.environ.setdefault("TEXTUAL_FPS", "500")
