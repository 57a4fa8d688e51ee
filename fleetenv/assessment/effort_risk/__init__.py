"""What the two models of a short-lived stock share: the risk and yield of each effort."""
