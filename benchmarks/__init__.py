"""Speed and memory, as ratios against a peer or a baseline in the same run."""
