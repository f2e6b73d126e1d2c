"""What a caller asks for, checked: beams, nulls, masks, hardware and solver options."""
