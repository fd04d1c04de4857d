"""What the plot and the report both draw: lanes of labels, their colours and names, and the evidence."""
