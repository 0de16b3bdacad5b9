# a^n b^n c^n as a TAG. Adjunction is allowed only between the a's and the rest.
nothing: (S ε)
more:    (S{NA} a (S b S* c))
