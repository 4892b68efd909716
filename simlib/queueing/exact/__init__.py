"""The Markov chain of any network whose times are made of exponential phases."""
