"""The screen on which a session's labels are corrected and completed afterwards."""
