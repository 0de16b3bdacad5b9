/* Plain C for the rule files in this folder, in the manner of yardstick/dense.c. These are baselines: do not tune them.
 * Built once with -DINSIDE (sum of products) and once without (max of products).
 * Each returns the natural logarithm of one sentence's value. */
#include <math.h>
#include <stdlib.h>

#ifdef INSIDE
#define PLUS(a, b) ((a) + (b))
#else
#define PLUS(a, b) ((a) > (b) ? (a) : (b))
#endif

#define LONGEST 8

/* `weights` holds initial(S), transition(R, S), duration(S, L) with a row for each length, then emission(S, W). */
double segments(int states, const double *weights, const int *words, int n)
{
    const double *initial = weights, *transition = initial + states, *duration = transition + states * states;
    const double *emission = duration + LONGEST * states;
    double (*upto)[states] = calloc((size_t)(n + 1) * states, sizeof(double)), entering[states], total = 0;
    for (int i = 0; i < n; i++) {
        for (int s = 0; s < states; s++) entering[s] = i ? 0 : initial[s];
        for (int r = 0; i && r < states; r++)
            for (int s = 0; s < states; s++) entering[s] = PLUS(entering[s], upto[i][r] * transition[r * states + s]);
        for (int j = i + 1; j <= n && j - i <= LONGEST; j++)
            for (int s = 0; s < states; s++) {
                entering[s] *= emission[words[j - 1] * states + s];
                upto[j][s] = PLUS(upto[j][s], entering[s] * duration[(j - i - 1) * states + s]);
            }
    }
    for (int s = 0; s < states; s++) total = PLUS(total, upto[n][s]);
    free(upto);
    return log(total);
}

/* `weights` holds free(B), then bond(A, B). */
double nussinov(int bases, const double *weights, const int *words, int n)
{
    const double *unpaired = weights, *bond = weights + bases;
    double (*folded)[n + 1] = calloc((size_t)2 * (n + 1) * (n + 1), sizeof(double)), (*closed)[n + 1] = folded + n + 1;
    for (int i = 0; i <= n; i++) folded[i][i] = 1;
    for (int width = 1; width <= n; width++)
        for (int i = 0, j = width; j <= n; i++, j++) {
            if (width > 4) closed[i][j] = folded[i + 1][j - 1] * bond[words[i] * bases + words[j - 1]];
            double sum = folded[i][j - 1] * unpaired[words[j - 1]];
            for (int k = i; k < j - 4; k++) sum = PLUS(sum, folded[i][k] * closed[k][j]);
            folded[i][j] = sum;
        }
    double total = folded[0][n];
    free(folded);
    return log(total);
}

/* `weights` holds deletion(A), insertion(B), then change(A, B). The word between the halves is numbered `letters`. */
double alignment(int letters, const double *weights, const int *words, int n)
{
    const double *deletion = weights, *insertion = deletion + letters, *change = insertion + letters;
    int m = 0;
    while (words[m] != letters) m++;
    const int *second = words + m + 1;
    n -= m + 1;
    double (*aligned)[n + 1] = calloc((size_t)(m + 1) * (n + 1), sizeof(double));
    for (int i = 0; i <= m; i++)
        for (int j = 0; j <= n; j++) {
            double sum = !i && !j;
            if (i && j) sum = PLUS(sum, aligned[i - 1][j - 1] * change[words[i - 1] * letters + second[j - 1]]);
            if (i) sum = PLUS(sum, aligned[i - 1][j] * deletion[words[i - 1]]);
            if (j) sum = PLUS(sum, aligned[i][j - 1] * insertion[second[j - 1]]);
            aligned[i][j] = sum;
        }
    double total = aligned[m][n];
    free(aligned);
    return log(total);
}
