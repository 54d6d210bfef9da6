"""The built-in rules. Formulas and constants marked KTH follow the KTH rule system."""
