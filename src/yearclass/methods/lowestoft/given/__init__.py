"""VPA and cohort analysis from terminal F values that the user gives."""
