"""The paper's experiments, measured again."""
