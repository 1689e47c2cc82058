"""What each channel has to say. A clue is true or false, or in between, for each cell or stretch of time.

No clue names a state or overrules another. `looks.py` weighs them all at once.
"""
