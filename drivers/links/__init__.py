"""Transports: they carry bytes between a codec and its board, and stamp their arrival."""
