"""Putting the decoders where sigrok's programs look for them."""
