"""Messages about wells, in the window's words."""

import re

_LABELS = {
    r" If that is wrong, .*": "",
    r"Set \w+_columns to what each column holds.*": "Choose above each column what it holds.",
    r"Set \w+_sheet to": "Choose the sheet:",
    r"\w+_columns": "the columns' choices",
    r"a time_depth table": "a time-depth table",
    r"tie_top and tie_base": "the depths to correlate",
    r"_(?=(unit|bushing|velocity)\b)": " ",
}


def in_window_words(message: str) -> str:
    for pattern, label in _LABELS.items():
        message = re.sub(pattern, label, message)
    return message
