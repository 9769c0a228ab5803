"""Everything that reads input. A reader returns what was meant, with warnings, or raises an InputError."""
