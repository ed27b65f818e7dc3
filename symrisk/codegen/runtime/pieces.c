/* A fitted function on an array. The rows are those of the exported helper, and their powers are 0.
   CEILING is the largest value that the function can have. */
enum { WIDTH = 17, BLOCK = 64 };

static inline long long piece_of(long long n, const double *edges, double x)
{
    long long low = 0;
    for (; n > 1; n -= n / 2) low += edges[low + n / 2] <= x ? n / 2 : 0;
    return low;
}

static inline double polynomial(const double *row, double x)
{
    const double t = (x - row[0]) * row[1], t2 = t * t, t4 = t2 * t2, *c = row + 4;
    const double high = (c[1] * t + c[2]) * t2 + (c[3] * t + c[4]) + c[0] * t4;
    const double middle = (c[5] * t + c[6]) * t2 + (c[7] * t + c[8]);
    return (high * t4 + middle) * t4 + ((c[9] * t + c[10]) * t2 + (c[11] * t + c[12]));
}

double symrisk_value(long long n, const double *edges, const double *rows, double x)
{
    const double *row = rows + WIDTH * piece_of(n, edges, x), p = polynomial(row, x);
    const double value = row[2] == 0 ? p : row[2] * exp(p);
    return value > CEILING ? CEILING : value;
}

long long symrisk_fill(long long n, const double *edges, const double *rows, long long count, double *restrict out,
                       const double *restrict x)
{
    long long lost = 0, start = 0;
    for (; start + BLOCK <= count; start += BLOCK) {
        const double *at = x + start;
        double p[BLOCK], sign[BLOCK];
        const long long first = piece_of(n, edges, at[0]);
        const double low = edges[first], high = first + 1 < n ? edges[first + 1] : INFINITY;
        long long inside = 0, place[BLOCK];
        for (int i = 0; i < BLOCK; i++) inside += (low <= at[i]) & (at[i] < high);
        if (inside == BLOCK) { /* As in a sorted array. */
            const double *row = rows + WIDTH * first;
            for (int i = 0; i < BLOCK; i++) p[i] = polynomial(row, at[i]), sign[i] = row[2];
        } else { /* The searches advance together, so that none waits for its last comparison. */
            for (int i = 0; i < BLOCK; i++) place[i] = 0;
            for (long long left = n; left > 1; left -= left / 2)
                for (int i = 0; i < BLOCK; i++) place[i] += -(long long)(edges[place[i] + left / 2] <= at[i]) & left / 2;
            for (int i = 0; i < BLOCK; i++) p[i] = polynomial(rows + WIDTH * place[i], at[i]), sign[i] = rows[WIDTH * place[i] + 2];
        }
        for (int i = 0; i < BLOCK; i++) {
            const double grown = sign[i] * exp(p[i]), value = sign[i] == 0 ? p[i] : grown;
            out[start + i] = value > CEILING ? CEILING : value;
            lost += value != value;
        }
    }
    for (; start < count; start++) {
        out[start] = symrisk_value(n, edges, rows, x[start]);
        lost += out[start] != out[start];
    }
    return lost;
}
