"""What the commands ``train`` and ``evaluate`` share: their sources, their processes and their tables."""
