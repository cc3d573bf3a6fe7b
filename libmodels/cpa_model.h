/* The intrinsics that library models are written over. A model is plain C that moves pointers and
 * touches memory as the real function may; it is analysed, never run. Every call gets its own copy.
 *
 * A size is known when it is a constant, or a parameter to which the call passes a constant.
 * A block of unknown size covers the array that the pointer is in, or else its whole object. */
#ifndef CPA_MODEL_H
#define CPA_MODEL_H

typedef __SIZE_TYPE__ cpa_size;

/* A number that carries no pointer. Use it as a condition, as an index, or as an unknown size. */
int __cpa_any(void);
/* A new heap block, named after the call in the user's code. */
void *__cpa_alloc(void);
/* The same, but no block if the parameter `format` is a string literal without scanf's %ms. */
void *__cpa_alloc_if_percent_m(const void *format);
/* Copies exactly `size` bytes, pointers included. */
void __cpa_copy(void *to, const void *from, cpa_size size);
/* Copies at most `size` bytes, so what `to` held may survive. */
void __cpa_copy_some(void *to, const void *from, cpa_size size);
/* Reads at most `size` bytes. */
void __cpa_read(const void *from, cpa_size size);
/* Writes exactly `size` bytes that hold no pointer. */
void __cpa_fill(void *to, cpa_size size);
/* Writes at most `size` bytes that hold no pointer. */
void __cpa_write(void *to, cpa_size size);
/* Writes plain data at `to`, unless the parameter `format` is a string literal without %n. */
void __cpa_write_if_percent_n(const void *format, void *to);
/* Any element of the array at `base`, whose elements have `size` bytes. */
void *__cpa_element(const void *base, cpa_size size);
/* Anywhere in the object that `pointer` is in. */
void *__cpa_anywhere(const void *pointer);
/* The block `old`, as realloc gives it back: its contents stay, and what it was used as is forgotten. */
void *__cpa_resized(const void *old);
/* Every argument past the named ones, merged. */
void *__cpa_rest(void);
/* Calls `function` with `argument` for each of its parameters. */
void *__cpa_call(void *function, void *argument);
/* The same, but the call may run at any later moment, and more than once: a thread or a handler. */
void *__cpa_spawn(void *function, void *argument);
/* A function that takes nothing, and calls `function`, a function of the same file, with these arguments.
 * Each call in the program makes its own, so a callback that is kept this way meets only its own data. */
typedef void (*cpa_bound)(void);
cpa_bound __cpa_bind(void *function, ...);
/* All that a function without a model may do with these arguments, and what it may return. */
void *__cpa_unknown(void *first, ...);
/* Control may pass to an earlier setjmp from here. */
void __cpa_long_jump(void);

/* Marks a model that all calls share one copy of. */
#define CPA_SHARED __attribute__((cpa_shared))
/* Marks an array that holds only text, so that accesses to structs leave it out. */
#define CPA_TEXT __attribute__((cpa_text))
/* CPA_ALSO(model, name, ...), at the start of a line, gives more names to a model of the same file.
 * The loader reads it from the text, so that a family of any size is parsed once. */
#define CPA_ALSO(...)
/* CPA_ONLY_WITH(<header>, name, ...) makes a file count only for a program that includes one of these headers
 * or imports one of these names. It suits a library whose names a program may well have for itself. */
#define CPA_ONLY_WITH(...)

#endif
