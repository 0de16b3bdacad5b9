# English questions as a Minimalist Grammar, with head movement, affix hopping and adjunction.
%start C
ε :: =T C
ε :: =>Aux C              # an auxiliary moves to the front
ε :: =>Aux +wh C
ε :: =Aux C

-s :: v==> +case T        # the affix hops down to the verb
will :: =v +case Aux
ε :: =>V =D v

sleep :: V
chase :: =D +case V
look after :: =D +case V

the :: =N D -case
which :: =N D -case -wh
who :: D -case -wh
cat :: N
fox :: N

old :: A
today :: Adv
A >> N
v << Adv
