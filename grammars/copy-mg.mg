# The copy language, ww, as a Minimalist Grammar. Two remnants move up in turn, and each gains the same letter.
%start s
ε :: =pair +second +first s

ε :: seed -first
ε :: =seed pair -second

a :: =pair +first owes_a -first
b :: =pair +first owes_b -first
a :: =owes_a +second pair -second
b :: =owes_b +second pair -second
