# The copy language as a TAG. Each adjunction adds a word to the end of both halves.
nothing: (S ε)
with_a:  (S{NA} a (S S* a))
with_b:  (S{NA} b (S S* b))
