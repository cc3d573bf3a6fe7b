/* An ambiguous grammar with useless parts, for the reports, counterexamples and warnings. */
%union { int number; char *text; }
%token <number> NUMBER "number"
%token <text> NAME
%token IF THEN ELSE UNUSED 400
%left '+' '-'
%nonassoc '<'
%precedence NEGATE
%type <number> expression
%destructor { free ($$); } <text>
%printer { fprintf (yyo, "%d", $$); } <number>
%error-verbose
%%
statement:
  IF expression THEN statement
| IF expression THEN statement ELSE statement
| NAME[target] { @$ = @1; } '=' expression[value] { assign ($target, $value); }
| label ':' | variable ':'
| error ';'
|
;
label: NAME;
variable: NAME;
expression:
  "number"
| expression '+' expression { $$ = $1 + $3; }
| expression '<' expression { $$ = $1 < $3; }
| expression '*' expression { $<number>$ = $1 * $3; }
| '-' expression %prec NEGATE { $$ = -$2; }
;
unreachable: unreachable '\n';
