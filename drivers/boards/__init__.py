"""One codec per board family."""
