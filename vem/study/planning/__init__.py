"""From a resolved study file to the steps of a run."""
