"""The compiled loops. All are serial and release the GIL: a parallel kernel does not survive a fork."""
