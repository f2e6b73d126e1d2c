"""Reproducing the paper that fastbf starts from.

B. Kilic, K. Turbic and S. Stańczak, "Transmit Beamformer Design for Beampattern Synthesis in
Phased-Array Radar Systems".
"""
