/* ncurses, narrow and wide. All windows and screens are one object, whose pointers lead back into it. */
#include "cpa_libc.h"

CPA_ONLY_WITH(<curses.h>, <ncurses.h>, initscr, newterm)

void __cpa_load_terminal(void);
char *__cpa_capability(void);

static void *curses_windows[MANY] = { curses_windows };
static char curses_text[MANY];
static struct stream *curses_streams;

void *stdscr = curses_windows;
void *curscr = curses_windows;
void *newscr = curses_windows;
void *_nc_wacs = curses_text;
unsigned acs_map[128];
int LINES, COLS, COLORS, COLOR_PAIRS, ESCDELAY, TABSIZE;

static int *const curses_settings[] = { &LINES, &COLS, &COLORS, &COLOR_PAIRS, &ESCDELAY, &TABSIZE };

/* Any call may draw, wait for input, or notice that the terminal has another size. */
CPA_SHARED static void *use_screens(void) {
    UPDATE(curses_windows);
    UPDATE(curses_text);
    UPDATE(acs_map);
    UPDATE_BYTES(curses_settings[__cpa_any()], INT_SIZE);
    UPDATE_BYTES(EITHER(&stdscr, EITHER(&curscr, &newscr)), WORD_SIZE);
    __cpa_capability();
    USE_STREAM(EITHER(curses_streams, stdout));
    return curses_windows;
}

/* Starting */

static int (*ripped_lines)(void *, int);

void ripoffline(int line, int (*initialize)(void *, int)) { MAY_STORE(ripped_lines, initialize); }

void *newterm(const char *name, struct stream *output, struct stream *input) {
    READ(name);
    MAY_STORE(curses_streams, EITHER(output, input));
    __cpa_load_terminal();
    while (__cpa_any()) ripped_lines(use_screens(), 0);
    return use_screens();
}
CPA_ALSO(newterm, initscr)

void exit_curses(void) { use_screens(); __cpa_exit(); NEVER_RETURN; }

/* Calls on plain data, by what they do to each argument that is a pointer, and by their result */

void waddstr(const void *first, ...) { READ(first); READ(__cpa_rest()); use_screens(); }
CPA_ALSO(waddstr, addch, addchnstr, addchstr, addnstr, addstr, attroff, attron, attrset, baudrate, beep, bkgd,
    bkgdset, border, box, can_change_color, cbreak, chgat, clear, clearok, clrtobot, clrtoeol, COLOR_PAIR,
    copywin, curs_set, def_prog_mode, def_shell_mode, delay_output, delch, delscreen, delwin, deleteln,
    doupdate, echo, echochar, erase, endwin, erasechar, filter, flash, flushinp, getbkgd, getch, halfdelay,
    has_colors, has_ic, has_il, hline, idcok, idlok, immedok, inch, init_color, init_pair, insch, insdelln,
    insertln, insnstr, insstr, intrflush, isendwin, is_linetouched, is_wintouched, keypad, killchar, leaveok,
    meta, move, mvaddch, mvaddchnstr, mvaddchstr, mvaddnstr, mvaddstr, mvchgat, mvcur, mvdelch, mvderwin,
    mvgetch, mvhline, mvinch, mvinsch, mvinsnstr, mvinsstr, mvvline, mvwaddch, mvwaddchnstr, mvwaddchstr,
    mvwaddnstr, mvwaddstr, mvwchgat, mvwdelch, mvwgetch, mvwhline, mvwin, mvwinch, mvwinsch, mvwinsnstr,
    mvwinsstr, mvwvline, napms, nl, nocbreak, nodelay, noecho, nonl, noqiflush, noraw, notimeout, overlay,
    overwrite, PAIR_NUMBER, pechochar, pnoutrefresh, prefresh, qiflush, raw, redrawwin, refresh, resetty,
    reset_prog_mode, reset_shell_mode, savetty, scr_dump, scr_init, scrl, scroll, scrollok, scr_restore,
    scr_set, setscrreg, slk_attroff, slk_attron, slk_attrset, slk_attr, slk_clear, slk_color, slk_init,
    slk_noutrefresh, slk_refresh, slk_restore, slk_set, slk_touch, standout, standend, start_color, syncok,
    termattrs, timeout, touchline, touchwin, typeahead, ungetch, untouchwin, use_env, use_tioctl, vidattr,
    vline, waddch, waddchnstr, waddchstr, waddnstr, wattron, wattroff, wattrset, wbkgd, wbkgdset, wborder,
    wchgat, wclear, wclrtobot, wclrtoeol, wcursyncup, wdelch, wdeleteln, wechochar, werase, wgetch, whline,
    winch, winsch, winsdelln, winsertln, winsnstr, winsstr, wmove, wnoutrefresh, wredrawln, wrefresh, wscrl,
    wsetscrreg, wstandout, wstandend, wsyncdown, wsyncup, wtimeout, wtouchln, wvline, getattrs, getcurx,
    getcury, getbegx, getbegy, getmaxx, getmaxy, getparx, getpary, is_term_resized, alloc_pair,
    assume_default_colors, define_key, extended_slk_color, find_pair, free_pair, get_escdelay,
    init_extended_color, init_extended_pair, key_defined, keyok, reset_color_pairs, resize_term, resizeterm,
    set_escdelay, set_tabsize, use_default_colors, use_extended_names, use_legacy_coding, wresize, nofilter,
    is_cleared, is_idcok, is_idlok, is_immedok, is_keypad, is_leaveok, is_nodelay, is_notimeout, is_pad,
    is_scrollok, is_subwin, is_syncok, wgetdelay, add_wch, add_wchnstr, add_wchstr, addnwstr, addwstr, bkgrnd,
    bkgrndset, border_set, box_set, echo_wchar, hline_set, ins_nwstr, ins_wch, ins_wstr, mvadd_wch,
    mvadd_wchnstr, mvadd_wchstr, mvaddnwstr, mvaddwstr, mvhline_set, mvins_nwstr, mvins_wch, mvins_wstr,
    mvvline_set, mvwadd_wch, mvwadd_wchnstr, mvwadd_wchstr, mvwaddnwstr, mvwaddwstr, mvwhline_set,
    mvwins_nwstr, mvwins_wch, mvwins_wstr, mvwvline_set, pecho_wchar, slk_wset, term_attrs, unget_wch,
    vline_set, wadd_wch, wadd_wchnstr, wadd_wchstr, waddnwstr, waddwstr, wbkgrnd, wbkgrndset, wborder_set,
    wecho_wchar, whline_set, wins_nwstr, wins_wch, wins_wstr, wvline_set, has_mouse, wenclose, mouseinterval,
    has_key)

void wgetstr(void *first, ...) { UPDATE(first); UPDATE(__cpa_rest()); use_screens(); }
CPA_ALSO(wgetstr, attr_get, attr_off, attr_on, attr_set, color_content, color_set, getnstr, getstr, inchnstr,
    inchstr, innstr, instr, mvgetnstr, mvgetstr, mvinchnstr, mvinchstr, mvinnstr, mvinstr, mvwgetnstr,
    mvwgetstr, mvwinchnstr, mvwinchstr, mvwinnstr, mvwinstr, pair_content, slk_attr_off, slk_attr_on,
    slk_attr_set, wattr_get, wattr_on, wattr_off, wattr_set, wcolor_set, wgetnstr, winchnstr, winchstr,
    winnstr, winstr, extended_color_content, extended_pair_content, wgetscrreg, erasewchar, get_wch, get_wstr,
    getbkgrnd, getcchar, getn_wstr, in_wch, in_wchnstr, in_wchstr, innwstr, inwstr, killwchar, mvget_wch,
    mvget_wstr, mvgetn_wstr, mvin_wch, mvin_wchnstr, mvin_wchstr, mvinnwstr, mvinwstr, mvwget_wch,
    mvwget_wstr, mvwgetn_wstr, mvwin_wch, mvwin_wchnstr, mvwin_wchstr, mvwinnwstr, mvwinwstr, setcchar,
    vid_attr, wget_wch, wget_wstr, wgetbkgrnd, wgetn_wstr, win_wch, win_wchnstr, win_wchstr, winnwstr,
    winwstr, getmouse, ungetmouse, mousemask, wmouse_trafo, mouse_trafo, mcprint, scanw, mvscanw, wscanw,
    mvwscanw)

void *newwin(void) { return use_screens(); }
CPA_ALSO(newwin, derwin, dupwin, newpad, set_term, subpad, subwin, wgetparent, new_prescr)

char *keyname(const void *key) { READ(key); use_screens(); return INSIDE(curses_text); }
CPA_ALSO(keyname, slk_label, curses_version, key_name, wunctrl, unctrl)

char *keybound(void) {
    char *definition = NEW_BLOCK();
    WRITE(definition);
    use_screens();
    return definition;
}

void *getwin(struct stream *file) { READ_STREAM(file); return use_screens(); }
void putwin(void *window, struct stream *file) { USE_STREAM(file); use_screens(); }

/* Formats */

#define DRAW(format, all) do { void *arguments = (all); FORMAT(format, arguments); use_screens(); } while (0)

void printw(const char *format, ...) { DRAW(format, __cpa_rest()); }
void wprintw(void *window, const char *format, ...) { DRAW(format, __cpa_rest()); }
void mvprintw(int y, int x, const char *format, ...) { DRAW(format, __cpa_rest()); }
void mvwprintw(void *window, int y, int x, const char *format, ...) { DRAW(format, __cpa_rest()); }
void vw_printw(void *window, const char *format, argument_list list) { DRAW(format, ARGUMENTS_IN(list)); }
CPA_ALSO(vw_printw, vwprintw)

void vw_scanw(void *window, const char *format, argument_list list) {
    READ(format);
    WRITE(ARGUMENTS_IN(list));
    use_screens();
}
CPA_ALSO(vw_scanw, vwscanw)

/* Callbacks */

void use_window(void *window, int (*callback)(void *, void *), void *data) { callback(window, data); }
CPA_ALSO(use_window, use_screen)

void vidputs(unsigned attributes, int (*put)(int)) { use_screens(); while (__cpa_any()) put(0); }

void vid_puts(unsigned attributes, short pair, const int *extended_pair, int (*put)(int)) {
    READ(extended_pair);
    use_screens();
    while (__cpa_any()) put(0);
}
