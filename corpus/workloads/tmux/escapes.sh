# Draws with many of the sequences that tmux interprets, and signals the server on socket $1 when it is done.
stty raw -echo
seq -f 'row %g' 40 | sed 's/$/\r/'
printf '\033[1;4;31mred\033[0m \033[38;5;99mindexed\033[48;2;1;2;3m direct\033[m\r\n'
printf 'wide \344\270\255\346\226\207, combined e\314\201,\ttab \033(0lqk\033(B\r\n'
printf '\033]2;title\007\033]4;1;rgb:10/20/30\033\\\033[?1049hother screen\033[2J\033[?1049l'
printf '\0337\033[3;10r\033[5;1H\033[2L\033[M\033[2S\033[T\033M\033[r\0338'
printf 'abcdef\033[3D\033[2@\033[P\033[X\033[K\033[4hin\033[4lx\033[5b\r\n\007'
# The answer to this query shows that tmux has read everything before it.
printf '\033[5n'
head -c 4 > /dev/null
"$PROGRAM" -S "$1" wait-for -S drawn
exec cat > /dev/null
