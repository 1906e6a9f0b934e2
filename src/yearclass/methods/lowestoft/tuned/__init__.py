"""What XSA and the ad hoc methods share: their tuning data, their diagnostics and their posterior."""
