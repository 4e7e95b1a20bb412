"""What staff may do and see. The chat and the CLI both call these modules."""
