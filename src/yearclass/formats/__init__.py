"""Files to values and back. Legacy option codes end here."""
