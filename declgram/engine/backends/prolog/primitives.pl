% The built-ins, as backends/python/primitives.py and language/arithmetic.py define them.
% The language's empty list is the atom '[]', not SWI-Prolog's reserved [].
:- module(declgram_primitives, [primitive/2, as_list/2]).

primitive(Goal, Place) :- catch(run(Goal), fault(Fault), throw(fault(Fault, Goal, Place))).

% The numbers are those of Fault in backends/engine.py.
fault(Name) :-
    nth0(Offset, [unbound, not_a_number, not_an_integer, not_a_list, not_a_name, overflow, undefined], Name),
    Code is 20 + Offset,
    throw(fault(Code)).

run(true).
run(X = Y) :- X = Y.
run(X \= Y) :- X \= Y.
run(X == Y) :- X == Y.
run(X \== Y) :- X \== Y.
run(var(X)) :- var(X).
run(nonvar(X)) :- nonvar(X).
run(ground(X)) :- ground(X).
run(atom(X)) :- atom(X).
run(number(X)) :- number(X).
run(integer(X)) :- integer(X).
run(atomic(X)) :- atomic(X).
run(compound(X)) :- compound(X).
run(copy_term(X, Y)) :- copy_term(X, Y).
run(X is Y) :- value(Y, Value), X = Value.
run(X < Y) :- compare_values(X, Y, <).
run(X > Y) :- compare_values(X, Y, >).
run(X =:= Y) :- compare_values(X, Y, =).
run(X =< Y) :- \+ compare_values(X, Y, >).
run(X >= Y) :- \+ compare_values(X, Y, <).
run(X =\= Y) :- \+ compare_values(X, Y, =).
run(X @< Y) :- compare_terms(X, Y, <).
run(X @> Y) :- compare_terms(X, Y, >).
run(X @=< Y) :- \+ compare_terms(X, Y, >).
run(X @>= Y) :- \+ compare_terms(X, Y, <).
run(sort(Xs, Ys)) :- sorted(@<, Xs, Ys).
run(msort(Xs, Ys)) :- sorted(@=<, Xs, Ys).
run(Term =.. Parts) :- nonvar(Term), !, Term =.. Elements, as_list(Elements, List), Parts = List.
run(Term =.. Parts) :-
    elements(Parts, Elements),
    (   Elements = [Name|_], var(Name) -> fault(unbound)
    ;   Elements = [Name|Args], ( Args == [] -> atomic(Name) ; atom(Name) ) -> Built =.. Elements, Term = Built
    ;   fault(not_a_name)
    ).

as_list([], '[]').
as_list([X|Xs], [X|Ys]) :- as_list(Xs, Ys).

elements(List, _) :- var(List), !, fault(unbound).
elements('[]', []) :- !.
elements([X|Xs], [X|Ys]) :- !, elements(Xs, Ys).
elements(_, _) :- fault(not_a_list).

% Prolog orders variables by age, but the language by first appearance. So we compare copies in which each
% variable is an integer far below those of the language.
comparable(Term, Copy) :-
    copy_term(Term, Copy),
    term_variables(Copy, Variables),
    foldl([Variable, Rank, Next]>>(Variable is Rank - 2 ** 1000, Next is Rank + 1), Variables, 0, _).

compare_terms(X, Y, Order) :- comparable(X - Y, A - B), compare(Found, A, B), Found == Order.

sorted(Order, List, Result) :-
    elements(List, Elements),
    comparable(Elements, Keys),
    pairs_keys_values(Pairs, Keys, Elements),
    sort(1, Order, Pairs, SortedPairs),
    pairs_values(SortedPairs, Sorted),
    as_list(Sorted, SortedList),
    Result = SortedList.

compare_values(X, Y, Order) :-
    value(X, A), value(Y, B),
    ( integer(A), integer(B) -> compare(Found, A, B) ; P is float(A), Q is float(B), compare(Found, P, Q) ),
    Found == Order.

value(X, _) :- var(X), !, fault(unbound).
value(X, X) :- number(X), !.
value(X, Value) :-
    (   X = /(A, _, B) -> Call = A / B
    ;   compound(X), compound_name_arity(X, Name, Arity), function(Name, Arity) -> Call = X
    ;   fault(not_a_number)
    ),
    mapargs(value, Call, Evaluated),
    catch(result(Evaluated, Result), error(Error, _), failure(Error)),
    (   float(Result) -> Value is Result + 0.0
    ;   Result >= -(2 ** 63), Result < 2 ** 63 -> Value = Result
    ;   fault(overflow)
    ).

function(Name, 2) :- memberchk(Name, [+, -, *, //, mod, min, max, ^, **]).
function(Name, 1) :- memberchk(Name, [-, abs, floor, ceiling, round, truncate, float, sqrt, exp, log]).

failure(evaluation_error(float_overflow)) :- !, fault(overflow).
failure(type_error(integer, _)) :- !, fault(not_an_integer).
failure(_) :- fault(undefined).

result(min(A, B), Result) :- !, ( compare_values(B, A, <) -> Result = B ; Result = A ).
result(max(A, B), Result) :- !, ( compare_values(B, A, >) -> Result = B ; Result = A ).
result(A / -1, Result) :- !, Result is -A. % SWI-Prolog 9.0 traps on the least integer
result(A ^ B, Result) :- !, result(A ** B, Result).
result(A ** B, Result) :-
    integer(A), integer(B), B >= 0, !,
    ( abs(A) > 1, B > 64 -> fault(overflow) ; Result is A ^ B ).
result(A ** B, Result) :- !, Result is float(float(A) ** float(B)).
result(Call, Result) :- Result is Call.
