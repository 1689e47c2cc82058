"""Units, errors, encodings and safe writing. Nothing here knows about chargers."""
