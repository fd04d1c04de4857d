"""What stands in for hardware: pseudo-terminals, a fake BlueZ and a simulated microcontroller."""
