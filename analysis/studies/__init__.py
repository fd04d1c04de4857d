"""What the five studies' packages have in common: sensors' roles, even sampling, body axes and labels."""
