"""Missing Link: Collard (2020), "Unsupervised Formal Grammar Induction with Confidence". See docs/missing-link.md."""
