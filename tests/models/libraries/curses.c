/* Link with -lncurses. Descriptions and windows are the library's, and callbacks run at once. */
#include <curses.h>
#include <stdio.h>
#include <string.h>
#include <term.h>

static int data, other, *printed;

static int put(int character) { printed = &data; return character; }

static int paint(WINDOW *window, void *given) {
    may_alias(window, stdscr);
    may_alias(given, &data);
    return 0;
}

int main(void) {
    int error;
    setupterm("vt100", 1, &error);
    may_alias(tigetstr("clear"), tigetstr("clear"));
    may_alias(set_curterm(cur_term), cur_term);
    tputs(tiparm(cursor_address, 1, 2), 1, put);
    may_alias(printed, &data);

    char storage[256], *area = storage;
    tgetstr("cl", &area);
    may_alias(area, storage + strlen(storage) + 1);

    newterm("vt100", tmpfile(), tmpfile());
    WINDOW *inner = derwin(stdscr, 2, 2, 0, 0);
    may_alias(wgetparent(inner), stdscr);
    no_alias(inner, &other);
    mvwprintw(inner, 0, 0, "%d", 1);
    use_window(stdscr, paint, &data);
    endwin();
}
