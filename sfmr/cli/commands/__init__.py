"""The commands. What they share lies in the folder above."""
