"""Hospital exports. Each becomes a table of patients and a table of encounters, which `care` makes trajectories."""
