"""A window on a live or stored session. It runs in a process of its own, so it cannot disturb a recording."""
