"""Reads the host's settings from environment variables."""

import os


def whole_number(variable: str, default: int, least: int = 1) -> int:
    """A variable's value, or the default if it is empty. Ends the program if it is no number."""
    setting = os.environ.get(variable, "").strip() or str(default)
    if not setting.isdecimal() or int(setting) < least:
        raise SystemExit(f"{variable} cannot be {setting!r}: it takes a whole number from {least}.")
    return int(setting)
