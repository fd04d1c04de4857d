"""What the five studies' packages have in common: even sampling, body axes, and turning arrays into labels."""
