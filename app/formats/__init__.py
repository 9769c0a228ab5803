"""Files and documents: reading shops from them, and writing schedules to them."""
