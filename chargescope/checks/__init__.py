"""Timeline -> verdicts. Each module holds the checks of one part of the datasheet."""
