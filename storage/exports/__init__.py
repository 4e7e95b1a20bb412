"""Records out. Each format names patients by reference alone, unless names are asked for."""
