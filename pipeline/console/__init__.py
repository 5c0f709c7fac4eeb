"""Standard error and output: messages, failures and progress."""
