"""The controls that edit an experiment."""
