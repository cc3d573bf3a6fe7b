/* Errors of each kind that the reader reports. */
%token A A "a" B "a"
%define no.such.variable 1
%define lr.type unheard-of
%type <int> start
%type <long> start
%start start
%%
start[x]: A[x] undefined { $$ = $x + $9 + $nowhere + $x.y; } %prec start | %empty A | 'ab' ;
A: "\q" ;
