"""One commit, and the one writer that makes commits."""
