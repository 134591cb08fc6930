"""A scan from start to finish: check, prepare, permute, conclude."""
