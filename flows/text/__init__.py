"""Reading what people type. When in doubt, these readers find nothing: a misread is worse."""
