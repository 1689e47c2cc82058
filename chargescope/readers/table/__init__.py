"""Text tables: one reader finds the table, and a dialect adds what the table does not say."""
