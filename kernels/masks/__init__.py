"""Masks on a uniform line's sectors. Angles are θ = 2π·d·sin(azimuth), which goes once round."""
