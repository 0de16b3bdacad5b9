# English questions as a TAG. A wh-word stays in its verb's tree, and adjunction stretches the distance between them.
%start S

kim:    (NP kim)
sandy:  (NP sandy)
book:   (NP Det! (N book))
the:    (Det the)
who:    (Wh who)
what:   (Wh what)

sleeps: (S{NA} NP! (VP (V sleeps)))
likes:  (S{NA} NP! (VP (V likes) NP!))
thinks: (S{NA} NP! (VP (V thinks) S!{sleeps, likes, thinks}))

# A question needs do-support: at once for a bare verb, or with a higher verb for a finite one.
what_like:  (S{NA} Wh! (S{OA does} NP! (VP (V like) (NP{NA} ε))))
what_likes: (S{NA} Wh! (S{OA think, says} NP! (VP (V likes) (NP{NA} ε))))
does:       (S{NA} (Aux does) S*)
think:      (S{OA does} NP! (VP (V think) S*))
says:       (S{OA think, says} NP! (VP (V says) S*))

old:    (N (Adj old) N*)
often:  (VP (Adv often) VP*)
today:  (VP VP* (Adv today))
