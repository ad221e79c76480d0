"""Integer programs from elsewhere: MPS and LP files, and the models of other libraries."""
