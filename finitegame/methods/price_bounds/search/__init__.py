"""The search for a proof. It counts prices in levels and quantities in whole units."""
