"""One unit as it charges: a source of lines, the recording of them, and `check` again and again."""
