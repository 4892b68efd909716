"""From a factory's log to its measures, to a model of it, and to a verdict on a model."""
