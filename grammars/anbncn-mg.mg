# a^n b^n c^n as a Minimalist Grammar. The three blocks move up in turn, and each gains a letter on the way.
%start s
ε :: s
ε :: =x +c +b +a s

c :: z -c
b :: =z y -b
a :: =y x -a

c :: =x +c z -c
b :: =z +b y -b
a :: =y +a x -a
