"""What the plot and the report both draw: lanes of labels, and their colours."""
