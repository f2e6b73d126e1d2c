"""The set-up of each kind of operator, which takes weights to a field and back."""
