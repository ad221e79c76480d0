"""What users state and what they get back: instances, rules, results and their check."""
