"""The search for a proof. It counts prices in levels and quantities in whole units.

Each argument cites its lemma in docs/price-bound-proofs.md, and is skipped where that is unproven.
"""
