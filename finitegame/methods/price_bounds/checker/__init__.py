"""The check of a proof, in plain fractions. It imports nothing from the search.

Each argument cites its lemma in docs/price-bound-proofs.md, and uses that page's letters.
"""
