"""The error that every layer raises for something the user can put right."""


class InputError(Exception):
    """Bad input. The message is one line that names the cause; the command line exits with status 2."""


class RunError(Exception):
    """The run cannot go on, through no fault of its input. The message is one line that says why."""
