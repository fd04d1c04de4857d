"""One clock for boards and key presses."""
