"""What headers say: their columns, units and time zones."""
