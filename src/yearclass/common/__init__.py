"""What every layer needs: errors, limits, progress and the base of all settings."""
