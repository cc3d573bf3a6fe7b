-- The shell's own commands and output modes.
.import --csv rows.csv part
CREATE INDEX by_name ON part(name);
.tables
.indexes
.schema --indent
.fullschema
.dump
.headers on
.nullvalue none
.mode box
SELECT *, NULL FROM part;
.mode json
SELECT * FROM part;
.mode html
SELECT * FROM part;
.mode insert copy
SELECT * FROM part;
.mode line
SELECT * FROM part;
.mode quote
SELECT *, x'00ff', 1.5 FROM part;
.mode csv
.once exported.csv
SELECT * FROM part;
.mode markdown --wrap 6
.parameter set :least 5
.eqp on
SELECT * FROM part WHERE 0 + amount > :least;
.eqp off
.expert
SELECT * FROM part WHERE amount = 3;
.sha3sum
.lint fkey-indexes
.limit
.show
.help mode
SELECT length(readfile('rows.csv')), name FROM fsdir('rows.csv');
