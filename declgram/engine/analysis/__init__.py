"""What can be known of rules before they run: which arguments are positions, how far they range, what a rule costs."""
