"""Everything clinical, as pure functions: state, an input and the time in; state and events out."""
