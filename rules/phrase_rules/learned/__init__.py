"""Rules fitted to concert pianists: what they read in a score, the network, and its use."""
