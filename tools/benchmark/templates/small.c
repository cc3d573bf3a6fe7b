/* Counts the words of standard input, and prints them in order. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct word {
    struct word *left, *right;
    char *text;
    int count;
};

static struct word *root;

static struct word *find_or_add(const char *text)
{
    struct word **link = &root;
    while (*link) {
        int order = strcmp(text, (*link)->text);
        if (order == 0)
            return *link;
        link = order < 0 ? &(*link)->left : &(*link)->right;
    }
    *link = calloc(1, sizeof **link);
    if (!*link || !((*link)->text = strdup(text)))
        exit(1);
    return *link;
}

static void walk(struct word *word, void (*visit)(struct word *))
{
    if (!word)
        return;
    walk(word->left, visit);
    visit(word);
    walk(word->right, visit);
}

static void show(struct word *word)
{
    printf("%6d %s\n", word->count, word->text);
}

int main(void)
{
    char text[64];
    while (scanf("%63s", text) == 1)
        find_or_add(text)->count++;
    walk(root, show);
    return 0;
}
