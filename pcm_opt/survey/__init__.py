"""Many respondents who compare the same items."""
