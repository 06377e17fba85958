"""What users see of a result: tables, and the terminal summary, files and pages that are drawn from them."""
