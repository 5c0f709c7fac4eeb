"""Grows a mind, or its control, in this process."""
