"""What a table's columns mean: finding its header, and the form that the header fits."""
