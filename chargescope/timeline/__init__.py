"""What the charger did, found from the signals' own shape and not from the limits that it should keep."""
