"""What a user gives to `corpus add`, as a list of recordings to analyse."""
