"""What stands between any command and a body."""
