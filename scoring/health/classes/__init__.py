"""One module for each kind of part. Each composes the shared steps and says only what is special."""
