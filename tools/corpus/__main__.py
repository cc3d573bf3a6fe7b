import sys
from tools.corpus import load_programs
from tools.corpus.fetch import fetch
fetch(load_programs(sys.argv[2:]))
