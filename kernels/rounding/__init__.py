"""From a line's continuous weights to the states of its phase shifters and attenuators."""
